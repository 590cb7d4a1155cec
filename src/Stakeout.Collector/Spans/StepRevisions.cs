namespace Stakeout.Collector.Spans;

/// <summary>Chooses the steps that a merge must write, and their revisions.</summary>
/// <remarks>
/// A store derives a node's and a run's sums anew when one of their steps is written, and tells the newer of two sums by the
/// revisions that went in. A sum that loses a call would so look older. Hence what loses a call is written too, and its
/// revision grows by that call's.
/// </remarks>
internal static class StepRevisions
{
    /// <summary>The steps to write, with their new revisions.</summary>
    public static List<StepRecord> Changed(IReadOnlyList<StepRecord> stored, List<StepRecord> steps)
    {
        var storedById = stored.ToDictionary(step => step.StepId);
        var lostRevisions = LostRevisions(stored, steps);
        List<StepRecord> changed = [];
        foreach (var step in steps)
        {
            var before = storedById.GetValueOrDefault(step.StepId);
            var losesCall = lostRevisions.TryGetValue(step.StepId, out var lost);
            if (before is null || losesCall || Differ(before, step))
            {
                var storedRevision = before?.Revision ?? 0;
                changed.Add(step with { Revision = storedRevision + 1 + lost });
            }
        }

        return changed;
    }

    /// <summary>By step id, the revisions of the calls that the step has to make up for.</summary>
    private static Dictionary<string, int> LostRevisions(IReadOnlyList<StepRecord> stored, List<StepRecord> steps)
    {
        var stepsById = steps.ToDictionary(step => step.StepId);
        var remainingCall = steps.Find(step => step.Kind == StepKind.Llm);
        Dictionary<string, int> lost = [];
        foreach (var before in stored.Where(step => step.Kind == StepKind.Llm))
        {
            var after = stepsById[before.StepId];
            var becameNode = after.Kind != StepKind.Llm;
            if (becameNode || after.NodeStepId != before.NodeStepId)
            {
                Add(before.NodeStepId, before.Revision);
            }

            if (becameNode)
            {
                Add(before.StepId, before.Revision);

                // The run's sum loses it too, and only a call's revision goes into that.
                Add(remainingCall?.StepId, before.Revision);
            }
        }

        return lost;

        void Add(string? stepId, int revision)
        {
            if (stepId is not null)
            {
                lost[stepId] = lost.GetValueOrDefault(stepId) + revision;
            }
        }
    }

    // A merge copies a call's lists only to change them, so it is enough that their references are compared.
    private static bool Differ(StepRecord before, StepRecord after) =>
        before.ParentStepId != after.ParentStepId
        || before.NodeStepId != after.NodeStepId
        || before.ThreadId != after.ThreadId
        || before.UserId != after.UserId
        || before.PromptVersion != after.PromptVersion
        || before.ModelCall != after.ModelCall
        || !AreEqual(before.Attributes, after.Attributes);

    private static bool AreEqual(IReadOnlyDictionary<string, string> first, IReadOnlyDictionary<string, string> second) =>
        first.Count == second.Count && first.All(pair => second.GetValueOrDefault(pair.Key) == pair.Value);
}
