using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Stakeout.Analysis;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;
using Stakeout.Privacy;
using Stakeout.Recording;
using Stakeout.Testing.Replays;

namespace Stakeout.Testing;

/// <summary>
/// Saves a task's run when it succeeds, and in a later run of that task reuses each step whose input is unchanged. All else runs
/// live. A reused tool does not run, so neither do its side effects.
/// </summary>
public sealed class GoldenCache : TestScope
{
    private readonly RecordedSteps? _golden;
    private readonly ConcurrentQueue<MonitorRecord> _records = new();
    private readonly ConcurrentDictionary<string, StepRecord> _reused = [];

    private GoldenCache(string path) =>
        (Path, _golden) = (path, File.Exists(path) && Replay.ReadAll(path) is [var run, ..] ? new(run) : null);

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
        var name =
            $"{string.Concat(Secrets.Redact(key).Take(40).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '-'))}-{Digest.Hex(key, 8)}.ndjson";
        return Enter(new GoldenCache(System.IO.Path.Join(TestFiles.Resolve(folder, sourceFile), name)));
    }

    internal override InterceptResult Treat(WireRequest request, Func<WireRequest, InterceptResult> next) =>
        (Reusable(_golden?.Describe(request)) is { } step ? _golden!.Replay(step, request) : null) ?? next(request);

    // A node's code can read anything, so its input counts as unchanged only if it names one.
    internal override StepOverride? OverrideFor(LiveStep step, Type? resultType)
    {
        var golden = AlwaysRun.Contains(step.Name) ? null : Reusable(RecordedSteps.Describe(step));
        var given =
            golden is null or ({ Kind: StepKind.Node } and ({ InputsJson: null } or { OutputsJson: null }))
            || _golden!.Beneath(golden).Any(inner => AlwaysRun.Contains(inner.Name))
                ? null
                : _golden.Replay(golden, step, resultType);
        _ = given is not null && _reused.TryAdd(step.StepId, golden!);
        return given;
    }

    private protected override void Close(bool hasFailed)
    {
        var runs = RunTree.From(_records);
        var ids = runs.Select(tree => tree.Run.RunId).ToHashSet();
        if (runs.FindAll(tree => !ids.Contains(tree.Run.ParentRunId ?? "")) is not [var run])
        {
            _ =
                runs.Count == 0
                    ? null
                    : Fail($"A golden cache keeps one run, and saw {runs.Count}. Put the task's work inside monitor.RunAsync.");
            return;
        }

        if (
            run.Run.Status == RecordStatus.Completed
            && run.Steps.Any(step =>
                step.Kind is not (StepKind.Node or StepKind.Decision)
                && Savings.Of(step) is null
                && !AlwaysRun.Contains(step.Name)
            )
        )
        {
            // What lay beneath a reused step stays, for the day when that step's own input changes.
            var kept = _reused.SelectMany(pair =>
                _golden!
                    .Beneath(pair.Value)
                    .Select(step =>
                        step with
                        {
                            RunId = run.Run.RunId,
                            ParentStepId = step.ParentStepId == pair.Value.StepId ? pair.Key : step.ParentStepId,
                        }
                    )
            );
            OutputFile.Replace(
                Path,
                string.Concat(
                    run.Steps.Concat(kept).Prepend<MonitorRecord>(run.Run).Select(record => ExportedRecord.Write(record) + "\n")
                )
            );
        }
    }

    // Behind a redaction, an input may have changed unseen.
    private StepRecord? Reusable(Attempt? attempt) =>
        attempt is not null
        && _golden?.Take(attempt) is { Status: RecordStatus.Completed } step
        && ReplayRules.Flaw(step) is null
        && !ReplayRules.IsRedacted(attempt.InputLike(step))
            ? step
            : null;
}
