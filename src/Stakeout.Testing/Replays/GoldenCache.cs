using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Stakeout.Analysis;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;
using Stakeout.Privacy.FirstRelease;
using Stakeout.Recording;
using Stakeout.Testing.Replays;

namespace Stakeout.Testing;

/// <summary>
/// Saves a task's run when it succeeds, and in a later run of that task reuses each step whose input is unchanged. All else
/// runs live. A reused tool does not run, so neither do its side effects.
/// </summary>
public sealed class GoldenCache : TestScope
{
    private const int MaxKeyChars = 40;
    private const int HashLength = 8;

    // Null until the task has succeeded once.
    private readonly RunTree? _stored;
    private readonly bool _isStoredSealed;
    private readonly Lock _opening = new();
    private readonly ConcurrentQueue<MonitorRecord> _records = new();

    // The golden steps that were reused, by the ids of the new steps that they stood in for.
    private readonly ConcurrentDictionary<string, StepRecord> _reused = [];

    // Both are set when the task's run starts, since its monitor has the keys.
    private ContentKeys? _keys;
    private RecordedSteps? _golden;

    private GoldenCache(string path)
    {
        Path = path;
        if (File.Exists(path) && RunFile.Read(path) is [var run, ..])
        {
            _stored = run;
            _isStoredSealed = run.Steps.Any(RecordOpener.HoldsSealedValues);
        }
    }

    /// <summary>The task's file, which is an export of its last successful run.</summary>
    public string Path { get; }

    /// <summary>Tools that must run every time, such as those that change something or read what changes.</summary>
    public ISet<string> AlwaysRun { get; } = new HashSet<string>();

    /// <summary>What has been saved so far.</summary>
    public ReplaySavings Saved => _golden?.Saved ?? new(0, Savings.Sum([]));

    internal override Action<MonitorRecord> Observer => _records.Enqueue;

    /// <summary>Starts the cache for a task, whose work must be one run of a monitor.</summary>
    /// <param name="key">Names the task.</param>
    /// <param name="folder">From the folder of the caller's source.</param>
    /// <param name="sourceFile">Filled in by the compiler.</param>
    /// <exception cref="StakeoutTestException">The task's file cannot be read.</exception>
    public static GoldenCache Use(string key, string folder = "golden", [CallerFilePath] string sourceFile = "")
    {
        ArgumentException.ThrowIfNullOrEmpty(key);
        var path = System.IO.Path.Join(TestFiles.Resolve(folder, sourceFile), FileNameOf(key));
        return Enter(new GoldenCache(path));
    }

    internal override void OnRunStarting(RunOptions options, ContentKeys keys)
    {
        lock (_opening)
        {
            if (_keys is null && _stored is not null)
            {
                _golden = new RecordedSteps(new RecordOpener(keys).ForReading(_stored));
            }

            _keys ??= keys;
        }

        // Now, before a tool runs that the cache was to stand in for.
        var isUnreadable = _golden?.Run.Tree.Steps.Any(step => step.ContentState == ContentState.Encrypted) == true;
        if (isUnreadable || (_isStoredSealed && keys.Current is null))
        {
            throw Fail($"{Path} is encrypted and cannot be opened. {ContentKeys.Advice} Or delete the file.");
        }
    }

    internal override InterceptResult Intercept(WireRequest request, Func<WireRequest, InterceptResult> next)
    {
        if (_golden is null || TakeReusable(_golden, _golden.Describe(request)) is not { } recorded)
        {
            return next(request);
        }

        return _golden.ReplayCall(recorded, request) ?? next(request);
    }

    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        if (_golden is null || AlwaysRun.Contains(step.Name))
        {
            return null;
        }

        if (TakeReusable(_golden, UpcomingStep.Of(step)) is not { } recorded)
        {
            return null;
        }

        // A node's code can read anything, so its input counts as unchanged only if it names one.
        var isOpaqueNode = recorded.Kind == StepKind.Node && (recorded.InputsJson is null || recorded.OutputsJson is null);
        if (isOpaqueNode || _golden.Beneath(recorded).Any(inner => AlwaysRun.Contains(inner.Name)))
        {
            return null;
        }

        var outcome = _golden.ReplayStep(recorded, step, resultType);
        if (outcome is not null)
        {
            _reused.TryAdd(step.StepId, recorded);
        }

        return outcome;
    }

    private protected override void Close(bool hasFailed)
    {
        var runs = RunTree.From(_records);
        if (runs.Count == 0)
        {
            return;
        }

        var runIds = runs.Select(tree => tree.Run.RunId).ToHashSet();
        var outermost = runs.FindAll(tree => !runIds.Contains(tree.Run.ParentRunId ?? ""));
        if (outermost is not [var task])
        {
            Report($"A golden cache keeps one run, and saw {runs.Count}. Put the task's work inside monitor.RunAsync.");
            return;
        }

        if (task.Run.Status == RecordStatus.Completed && task.Steps.Any(IsNewWork))
        {
            Save([task.Run, .. task.Steps, .. StepsBeneathReused(task.Run.RunId)]);
        }
    }

    private void Save(MonitorRecord[] records)
    {
        var sealer = new RecordSealer(_keys?.Current);

        // A file that was encrypted stays so, since what is reused from it goes into the new one.
        RunFile.Write(
            Path,
            records.Select(record => _isStoredSealed || record.Sealing == Sealing.Due ? sealer.Seal(record) : record)
        );
    }

    /// <summary>Readable, and with a hash that tells apart the keys that read alike.</summary>
    private static string FileNameOf(string key)
    {
        // The first rules come first, so that a file keeps the name that it was given by them.
        var readable = Secrets
            .Redact(FirstReleaseSecrets.Redact(key))
            .Take(MaxKeyChars)
            .Select(c => char.IsAsciiLetterOrDigit(c) ? c : '-');
        return $"{string.Concat(readable)}-{Digest.Hex(key, HashLength)}.ndjson";
    }

    private static StepRecord? TakeReusable(RecordedSteps golden, UpcomingStep upcoming)
    {
        if (golden.Take(upcoming) is not { Status: RecordStatus.Completed } recorded || ReplayRules.Flaw(recorded) is not null)
        {
            return null;
        }

        // Behind a redaction, an input may have changed unseen.
        return ReplayRules.IsRedacted(UpcomingStep.InputOf(recorded)) ? null : recorded;
    }

    /// <summary>Whether a step ran that the next run could reuse. If none did, the file stays as it is.</summary>
    private bool IsNewWork(StepRecord step)
    {
        var isCall = step.Kind is not (StepKind.Node or StepKind.Decision);
        var wasReplayed = Savings.Of(step) is not null;
        return isCall && !wasReplayed && !AlwaysRun.Contains(step.Name);
    }

    /// <summary>What lay beneath a reused step moves to the new run, for the day when that step's own input changes.</summary>
    private IEnumerable<StepRecord> StepsBeneathReused(string runId)
    {
        foreach (var (newStepId, recorded) in _reused)
        {
            foreach (var step in _golden!.Beneath(recorded))
            {
                var parentId = step.ParentStepId == recorded.StepId ? newStepId : step.ParentStepId;
                yield return step with
                {
                    RunId = runId,
                    ParentStepId = parentId,
                };
            }
        }
    }
}
