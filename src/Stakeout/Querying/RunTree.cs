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
            .. steps.OrderBy(step => step.StartedAt).ThenBy(step => step.StartSequence)
                .Select(step => run.Status == RecordStatus.Abandoned && step.Status == RecordStatus.Running ? step with { Status = RecordStatus.Abandoned } : step),
        ];
        var stored = Steps.Select(step => step.StepId).ToHashSet();
        _children = Steps.ToLookup(step => step.ParentStepId is { } parent && stored.Contains(parent) ? parent : null);
    }

    /// <summary>The run.</summary>
    public RunRecord Run { get; }

    /// <summary>All its steps, in the order in which they started.</summary>
    public IReadOnlyList<StepRecord> Steps { get; }

    /// <summary>The steps directly under a step. For null, those at the top, and any whose parent has not arrived.</summary>
    public IEnumerable<StepRecord> ChildrenOf(StepRecord? step) => _children[step?.StepId];
}
