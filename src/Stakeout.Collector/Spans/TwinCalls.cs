namespace Stakeout.Collector.Spans;

/// <summary>Finds the model calls of a trace that several instrumentations report side by side, and puts one beneath the other.</summary>
/// <remarks>
/// A framework's callbacks do not make their span the current one, so the client's span beneath hangs from something further up.
/// Once it is moved, <see cref="NestedCalls"/> counts the two once. Each merge matches all reports anew, the closest first, also
/// those that have become nodes. So a match that was made while the better one had not yet come is put right.
/// </remarks>
internal static class TwinCalls
{
    /// <summary>The attribute with the step that a call was moved beneath.</summary>
    public const string MovedBeneath = "stakeout.same_call_as";

    private static readonly Comparer<CallReport> OutermostFirst = Comparer<CallReport>.Create(CallReport.CompareOutermostFirst);

    public static void Nest(Dictionary<string, StepRecord> steps)
    {
        var scopes = steps.Values.Select(step => step.Attributes.GetValueOrDefault(MergeHints.Scope)).OfType<string>();
        var hasWrappers = steps.Values.Any(step => step.Attributes.ContainsKey(CallReport.Attribute));
        if (!hasWrappers && scopes.Distinct().Count() < 2)
        {
            return;
        }

        List<Call> calls = [];
        foreach (var step in steps.Values.OrderBy(step => step.StartedAt).ThenBy(step => step.StepId, StringComparer.Ordinal))
        {
            if (CallReport.Of(step) is { } report)
            {
                calls.Add(new Call(step.StepId, report));
            }
        }

        foreach (var twins in GroupsOf(calls))
        {
            PutInLine(twins.OrderBy(call => call.Report, OutermostFirst).Select(call => steps[call.StepId]).ToList(), steps);
        }
    }

    /// <summary>The reports of each call that has several. No library is in a group twice.</summary>
    private static IEnumerable<List<Call>> GroupsOf(List<Call> calls)
    {
        var groups = calls.ToDictionary(call => call.StepId, call => new List<Call> { call });
        foreach (var (first, second) in Matches(calls).OrderBy(pair => pair.First.Report.DistanceTo(pair.Second.Report)))
        {
            var (group, other) = (groups[first.StepId], groups[second.StepId]);
            if (!group.Exists(member => other.Exists(call => call.Report.Scope == member.Report.Scope)))
            {
                group.AddRange(other);
                other.ForEach(call => groups[call.StepId] = group);
            }
        }

        return groups.Values.Distinct().Where(group => group.Count > 1);
    }

    /// <param name="calls">In the order in which they started, so that only those that overlap need to be compared.</param>
    private static IEnumerable<(Call First, Call Second)> Matches(List<Call> calls)
    {
        foreach (var (index, first) in calls.Index())
        {
            for (var later = index + 1; later < calls.Count && calls[later].Report.Start <= first.Report.End; later++)
            {
                var second = calls[later];
                if (first.Report.Wraps(second.Report) || second.Report.Wraps(first.Report))
                {
                    yield return (first, second);
                }
            }
        }
    }

    /// <summary>Leaves each of the twins that still is a call above or beneath every other.</summary>
    private static void PutInLine(List<StepRecord> outermostFirst, Dictionary<string, StepRecord> steps)
    {
        var deepest = outermostFirst[0];
        foreach (var call in outermostFirst.Skip(1).Where(twin => twin.ModelCall is not null))
        {
            if (IsBeneath(deepest, call, steps))
            {
                continue;
            }

            if (!IsBeneath(call, deepest, steps))
            {
                steps[call.StepId] = call.With(MovedBeneath, deepest.StepId) with { ParentStepId = deepest.StepId };
            }

            deepest = steps[call.StepId];
        }
    }

    private static bool IsBeneath(StepRecord step, StepRecord above, Dictionary<string, StepRecord> steps)
    {
        // Bounded, since a sender's parent ids may form a circle.
        var parentId = step.ParentStepId;
        for (var hops = 0; hops < RecordLimits.MaxDepth && parentId is not null; hops++)
        {
            if (parentId == above.StepId)
            {
                return true;
            }

            parentId = steps.GetValueOrDefault(parentId)?.ParentStepId;
        }

        return false;
    }

    private sealed record Call(string StepId, CallReport Report);
}
