using Stakeout.Recording;
using Stakeout.Storage;

namespace Stakeout;

/// <summary>A run with its steps.</summary>
public sealed class RunTree
{
    private readonly ILookup<string?, StepRecord> _children;

    internal RunTree(RunRecord run, IEnumerable<StepRecord> steps)
    {
        Run = run;
        Steps =
        [
            .. steps
                .OrderBy(step => step.StartedAt)
                .ThenBy(step => step.StartSequence)
                .ThenBy(step => step.StepId, StringComparer.Ordinal)
                .Select(step =>
                    run.Status == RecordStatus.Abandoned && step.Status == RecordStatus.Running
                        ? step with
                        {
                            Status = RecordStatus.Abandoned,
                        }
                        : step
                ),
        ];
        var attached = Attached(Steps);
        _children = Steps.ToLookup(step => attached.Contains(step.StepId) ? step.ParentStepId : null);
    }

    /// <summary>The run.</summary>
    public RunRecord Run { get; }

    /// <summary>All its steps, in the order in which they started.</summary>
    public IReadOnlyList<StepRecord> Steps { get; }

    /// <summary>The runs among some records, each at its highest revision, oldest first.</summary>
    internal static List<RunTree> From(IEnumerable<MonitorRecord> records)
    {
        var latest = new WriteSet([.. records]);
        var (steps, totals) = (latest.Steps.ToLookup(step => step.RunId), WriteSet.TotalsByRun(latest.Steps));
        return
        [
            .. latest
                .Runs.OrderBy(run => run.StartedAt)
                .Select(run => new RunTree(
                    run with
                    {
                        Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None),
                    },
                    steps[run.RunId]
                )),
        ];
    }

    /// <summary>The steps directly under a step. For null, those at the top, and any whose parent has not arrived.</summary>
    public IEnumerable<StepRecord> ChildrenOf(StepRecord? step) => _children[step?.StepId];

    /// <summary>The steps that stay under their parent. Imported ones may form a cycle or an endless chain, which no reader could walk.</summary>
    private static HashSet<string> Attached(IReadOnlyList<StepRecord> steps)
    {
        var (stored, children) = (steps.Select(step => step.StepId).ToHashSet(), steps.ToLookup(step => step.ParentStepId));
        HashSet<string> reached = [],
            attached = [];
        foreach (
            var top in steps
                .OrderBy(step => step.ParentStepId is { } parent && stored.Contains(parent))
                .Where(step => reached.Add(step.StepId))
        )
        {
            List<StepRecord> level = [top];
            for (var depth = 1; depth < RecordLimits.MaxDepth && level.Count > 0; depth++)
            {
                level = [.. level.SelectMany(step => children[step.StepId]).Where(step => reached.Add(step.StepId))];
                attached.UnionWith(level.Select(step => step.StepId));
            }
        }

        return attached;
    }
}
