namespace Stakeout.Collector.Spans;

/// <summary>Gives each step of a trace what follows from its place: its parent, its node, and the labels from above.</summary>
internal static class StepPlacement
{
    /// <summary>The steps, each before its children.</summary>
    public static List<StepRecord> Place(RunTree tree, RunRecord run, IReadOnlyList<StepRecord> storedSteps)
    {
        // Messages are stored by thread. A call that moved on to another would leave its own where no erasure finds them.
        var fixedThreads = storedSteps
            .Where(step => step is { Kind: StepKind.Llm, ThreadId: not null })
            .ToDictionary(step => step.StepId, step => step.ThreadId);

        List<StepRecord> placed = [];
        PlaceChildren(parent: null, nodeStepId: null, run.PromptVersion);
        return placed;

        void PlaceChildren(StepRecord? parent, string? nodeStepId, string? promptVersion)
        {
            foreach (var child in tree.ChildrenOf(parent))
            {
                var step = child with
                {
                    ParentStepId = parent?.StepId,
                    NodeStepId = nodeStepId,
                    RunName = run.RunName,
                    ThreadId = fixedThreads.GetValueOrDefault(child.StepId, run.ThreadId),
                    UserId = run.UserId,
                    Service = run.Service,
                    PromptVersion = child.PromptVersion ?? promptVersion,
                };
                placed.Add(step);

                var nearestNodeId = step.Kind == StepKind.Node ? step.StepId : nodeStepId;
                PlaceChildren(step, nearestNodeId, step.PromptVersion);
            }
        }
    }
}
