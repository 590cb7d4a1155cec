using System.Collections.Immutable;
using Stakeout.Privacy;

namespace Stakeout.Recording;

internal sealed class LiveRun : LiveOperation
{
    private const int MaxLabels = 128;

    private readonly Lock _lock = new();
    private CancellationTokenSource? _budgetSignal;
    private ImmutableArray<string> _tags = [];
    private ImmutableArray<KeyValuePair<string, string>> _metadata = [];

    public LiveRun(Recorder recorder, AmbientScope? outer, LiveOperation? parent, string name, long? startedAt)
        : base(recorder, outer, parent, name)
    {
        Clock = new RunClock(recorder.Time);
        Start = startedAt is { } past ? Clock.Past(past, null) : Clock.Now();
        RunId = Ids.NewRunId(Start.Time);
    }

    public override LiveRun Run => this;

    public RunClock Clock { get; }

    public string RunId { get; }

    public string TraceId { get; set; } = "";

    public string? ParentSpanId { get; set; }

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

    public RunBudget? Budget { get; init; }

    /// <summary>Made for a step that had no run, and ends with it.</summary>
    public bool IsImplicit { get; init; }

    /// <summary>A test's view of the run.</summary>
    public Action<MonitorRecord>? Observer { get; init; }

    public RunTotals Totals { get; private set; } = RunTotals.None;

    public BudgetLimit? ExceededBudget { get; private set; }

    /// <summary>Whether sampling keeps the run; null while that depends on how it ends. Only the pipeline uses it.</summary>
    public bool? IsKept { get; set; }

    public IReadOnlyList<string>? Tags => _tags.IsEmpty ? null : _tags;

    public IReadOnlyList<KeyValuePair<string, string>>? Metadata => _metadata.IsEmpty ? null : _metadata;

    public CancellationToken BudgetToken
    {
        get
        {
            lock (_lock)
            {
                return ExceededBudget is not null ? new(canceled: true)
                    : Budget is null ? default
                    : (_budgetSignal ??= new()).Token;
            }
        }
    }

    public void AddTag(string tag) =>
        ImmutableInterlocked.Update(ref _tags, tags => tags.Length < MaxLabels && !tags.Contains(tag) ? tags.Add(tag) : tags);

    public void SetMetadata(string key, string value) =>
        ImmutableInterlocked.Update(ref _metadata, pairs =>
            pairs.RemoveAll(p => p.Key == key) is { Length: < MaxLabels } others ? others.Add(new(key, value)) : pairs
        );

    /// <summary>Counts an ended model call. Returns true for the one call that takes the run past its budget.</summary>
    public bool Count(RecordStatus status, ModelCall call)
    {
        lock (_lock)
        {
            Totals = Totals.Add(status, call.Usage, call.CostUsd);
            return ExceededBudget is null && (ExceededBudget = Budget?.PassedBy(Totals)) is not null;
        }
    }

    public void CancelBudgetToken() => _budgetSignal?.Cancel();
}
