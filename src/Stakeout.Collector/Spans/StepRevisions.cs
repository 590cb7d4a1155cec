namespace Stakeout.Collector.Spans;

internal static class StepRevisions
{
    /// <summary>
    /// The steps to write, with their new revisions. A store derives a node's and a run's sums anew when one of their steps is
    /// written, and tells the newer of two by the revisions that went in. So what loses a call is written too, and outranks it.
    /// </summary>
    public static List<StepRecord> Changed(IReadOnlyList<StepRecord> stored, List<StepRecord> steps)
    {
        var (before, after) = (stored.ToDictionary(step => step.StepId), steps.ToDictionary(step => step.StepId));
        List<StepRecord> calls = [.. stored.Where(step => step.Kind == StepKind.Llm)];
        var demoted = calls.FindAll(call => after[call.StepId].Kind != StepKind.Llm);
        var lost = calls
            .Where(call => after[call.StepId] is var now && (now.Kind != StepKind.Llm || now.NodeStepId != call.NodeStepId))
            .Select(call => (call.NodeStepId, call.Revision))
            .Concat(demoted.Select(call => ((string?)call.StepId, call.Revision)))
            .Concat(demoted.Select(call => (steps.Find(step => step.Kind == StepKind.Llm)?.StepId, call.Revision)))
            .ToLookup(loss => loss.Item1, loss => loss.Revision);
        return
        [
            .. from step in steps
            let was = before.GetValueOrDefault(step.StepId)
            where
                was is null
                || lost.Contains(step.StepId)
                || Placement(was) != Placement(step)
                || !ReferenceEquals(was.ModelCall, step.ModelCall)
            select step with
            {
                Revision = (was?.Revision ?? 0) + 1 + lost[step.StepId].Sum(),
            },
        ];

        static (string?, string?, string?, string?, string?) Placement(StepRecord step) =>
            (step.ParentStepId, step.NodeStepId, step.ThreadId, step.UserId, step.PromptVersion);
    }
}
