namespace Stakeout;

/// <summary>A run with its steps.</summary>
public sealed class RunTree
{
    private readonly ILookup<string?, StepRecord> _children;

    internal RunTree(RunRecord run, IEnumerable<StepRecord> steps)
    {
        Run = run;
        var inOrder = steps
            .OrderBy(step => step.StartedAt)
            .ThenBy(step => step.StartSequence)
            .ThenBy(step => step.StepId, StringComparer.Ordinal);
        Steps = [.. inOrder.Select(step => AbandonedWithRun(step, run))];

        var attached = AttachedStepIds(Steps);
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
        var steps = latest.Steps.ToLookup(step => step.RunId);
        var totals = WriteSet.TotalsByRun(latest.Steps);

        List<RunTree> trees = [];
        foreach (var run in latest.Runs.OrderBy(run => run.StartedAt))
        {
            var withTotals = run with { Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None) };
            trees.Add(new RunTree(withTotals, steps[run.RunId]));
        }

        return trees;
    }

    /// <summary>The steps directly under a step. For null, those at the top, and any whose parent has not arrived.</summary>
    public IEnumerable<StepRecord> ChildrenOf(StepRecord? step) => _children[step?.StepId];

    // Only runs have heartbeats, so a step that is still running shares the fate of its run.
    private static StepRecord AbandonedWithRun(StepRecord step, RunRecord run)
    {
        if (run.Status == RecordStatus.Abandoned && step.Status == RecordStatus.Running)
        {
            return step with { Status = RecordStatus.Abandoned };
        }

        return step;
    }

    /// <summary>The steps that stay under their parent; the others go to the top.</summary>
    /// <remarks>
    /// Imported steps may form a cycle or an endless chain, which no reader could walk. The walk starts from the steps that
    /// have no parent here. Any step that it has not reached then starts a tree of its own, which breaks the cycle or chain.
    /// </remarks>
    private static HashSet<string> AttachedStepIds(IReadOnlyList<StepRecord> steps)
    {
        var stored = steps.Select(step => step.StepId).ToHashSet();
        var children = steps.ToLookup(step => step.ParentStepId);
        var parentlessFirst = steps.OrderBy(step => step.ParentStepId is not null && stored.Contains(step.ParentStepId));

        HashSet<string> reached = [];
        HashSet<string> attached = [];
        foreach (var top in parentlessFirst)
        {
            if (!reached.Add(top.StepId))
            {
                continue;
            }

            List<string> level = [top.StepId];
            for (var depth = 1; depth < RecordLimits.MaxDepth && level.Count > 0; depth++)
            {
                level = ReachChildren(level, children, reached);
                attached.UnionWith(level);
            }
        }

        return attached;
    }

    /// <summary>Adds the children of some steps to <paramref name="reached"/>, and returns those that were new to it.</summary>
    private static List<string> ReachChildren(
        List<string> parents,
        ILookup<string?, StepRecord> children,
        HashSet<string> reached
    )
    {
        List<string> next = [];
        foreach (var child in parents.SelectMany(parent => children[parent]))
        {
            if (reached.Add(child.StepId))
            {
                next.Add(child.StepId);
            }
        }

        return next;
    }
}
