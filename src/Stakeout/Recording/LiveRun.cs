using System.Collections.Immutable;
using Stakeout.Privacy;

namespace Stakeout.Recording;

/// <summary>A run in progress. Its steps may run in parallel, so its totals and labels are thread-safe.</summary>
internal sealed class LiveRun : LiveOperation
{
    private const int MaxLabels = 128;

    private readonly Lock _lock = new();
    private CancellationTokenSource? _budgetSignal;
    private int _watchedRevision;
    private int _plumbingSteps;
    private ImmutableArray<string> _tags = [];
    private ImmutableArray<KeyValuePair<string, string>> _metadata = [];

    /// <param name="recorder">Its monitor's engine.</param>
    /// <param name="outer">The scope in which it starts.</param>
    /// <param name="parent">The run or step of this monitor in which it starts.</param>
    /// <param name="name">Already redacted.</param>
    /// <param name="startedAt">The timestamp of a run that is recognised only after it began; null for now.</param>
    public LiveRun(Recorder recorder, AmbientScope? outer, LiveOperation? parent, string name, long? startedAt)
        : base(recorder, outer, parent, name)
    {
        Clock = new RunClock(recorder.Time);
        Start = startedAt is { } past ? Clock.Past(past, after: null) : Clock.Now();
        RunId = Ids.NewRunId(Start.Time);
    }

    public override LiveRun Run => this;

    public RunClock Clock { get; }

    public string RunId { get; private set; }

    public string TraceId { get; set; } = "";

    public string? ParentSpanId { get; set; }

    /// <inheritdoc cref="RunRecord.ExportedParentSpanId"/>
    public string? ExportedParentSpanId { get; init; }

    public string? ParentRunId
    {
        get;
        set => field = SafeText.Identifier(value);
    }

    public string? ThreadId
    {
        get;
        set => field = SafeText.Identifier(value);
    }

    public string? UserId
    {
        get;
        set => field = SafeText.Identifier(value);
    }

    public ContentMode Mode { get; init; }

    /// <summary>Whatever its <see cref="Mode"/> keeps, error texts included, is sealed before it leaves the process.</summary>
    public bool IsEncrypted { get; init; }

    public RunBudget? Budget { get; init; }

    /// <summary>Made for a step that had no run. It ends with that step, or with the tool loop that the step begins.</summary>
    public bool IsImplicit { get; init; }

    /// <summary>Belongs to no flow, and takes the calls that a <see cref="RunSource"/> gives it.</summary>
    public bool IsDetached { get; init; }

    /// <summary>An implicit run whose model has asked for tools, and which may thus outlast its first step.</summary>
    public bool HasToolLoop { get; set; }

    /// <summary>Its latest record says that it has ended, although it may go on. No heartbeat must undo that.</summary>
    public bool IsShownAsEnded { get; set; }

    /// <summary>It has ended before, and its metrics and span went out then.</summary>
    public bool WasReopened { get; private set; }

    /// <summary>An implicit run's input and output, sanitised already.</summary>
    public DirectChat Chat { get; set; } = DirectChat.None;

    /// <summary>What <see cref="StepInterceptor.WatchRun"/> gave as the run started.</summary>
    public Action<MonitorRecord>? Watcher { get; init; }

    public RunTotals Totals { get; private set; } = RunTotals.None;

    public BudgetLimit? ExceededBudget { get; private set; }

    /// <summary>Whether sampling keeps the run; null while that depends on how it ends. Only the pipeline uses it.</summary>
    public bool? IsKept { get; set; }

    /// <summary>How many steps were left out as plumbing.</summary>
    public int PlumbingSteps => _plumbingSteps;

    public IReadOnlyList<string>? Tags => _tags.IsEmpty ? null : _tags;

    public IReadOnlyList<KeyValuePair<string, string>>? Metadata => _metadata.IsEmpty ? null : _metadata;

    /// <summary>Cancelled when the run passes its budget.</summary>
    public CancellationToken BudgetToken
    {
        get
        {
            lock (_lock)
            {
                if (ExceededBudget is not null)
                {
                    return new CancellationToken(canceled: true);
                }

                if (Budget is null)
                {
                    return CancellationToken.None;
                }

                _budgetSignal ??= new();
                return _budgetSignal.Token;
            }
        }
    }

    /// <summary>Before anything has seen it, gives it the id that the same work has in any process.</summary>
    public void IdentifyBy(string identity) => RunId = Ids.DerivedRunId(identity);

    public void CountPlumbingStep() => Interlocked.Increment(ref _plumbingSteps);

    public void AddTag(string tag) => ImmutableInterlocked.Update(ref _tags, WithTag, tag);

    public void SetMetadata(string key, string value) =>
        ImmutableInterlocked.Update(ref _metadata, WithEntry, KeyValuePair.Create(key, value));

    /// <summary>Counts an ended model call. Returns true for the one call that takes the run past its budget.</summary>
    /// <param name="status">How it ended.</param>
    /// <param name="call">Its usage and cost.</param>
    /// <param name="isRecount">It was counted before, with no usage.</param>
    public bool Count(RecordStatus status, ModelCall call, bool isRecount)
    {
        lock (_lock)
        {
            var others = Totals;
            if (isRecount)
            {
                others = others with { ModelCalls = others.ModelCalls - 1, UnpricedCalls = others.UnpricedCalls - 1 };
            }

            Totals = others.Add(status, call.Usage, call.CostUsd);
            if (ExceededBudget is not null)
            {
                return false;
            }

            ExceededBudget = Budget?.PassedBy(Totals);
            return ExceededBudget is not null;
        }
    }

    /// <summary>Lets it go on, and end once more with a later revision, if it has ended.</summary>
    public void Reopen()
    {
        IsShownAsEnded = false;
        if (Outcome is not null)
        {
            WasReopened = true;
            ForgetOutcome();
        }
    }

    /// <summary>How it ends if the step that ended at this time was its last.</summary>
    public Outcome EndingAfter(RunTimestamp lastStepEnd) =>
        new(Clock.Past(lastStepEnd.Timestamp, after: lastStepEnd), Failure, outputs: default);

    /// <summary>Numbers the records that <see cref="Watcher"/> gets of this run.</summary>
    public int NextWatchedRevision() => Interlocked.Increment(ref _watchedRevision);

    public void CancelBudgetToken() => _budgetSignal?.Cancel();

    private static ImmutableArray<string> WithTag(ImmutableArray<string> tags, string tag)
    {
        var isLeftOut = tags.Length >= MaxLabels || tags.Contains(tag);
        return isLeftOut ? tags : tags.Add(tag);
    }

    private static ImmutableArray<KeyValuePair<string, string>> WithEntry(
        ImmutableArray<KeyValuePair<string, string>> entries,
        KeyValuePair<string, string> entry
    )
    {
        var others = entries.RemoveAll(existing => existing.Key == entry.Key);
        return others.Length < MaxLabels ? others.Add(entry) : entries;
    }
}
