namespace Stakeout.Collector.Spans;

/// <summary>Finds the model calls of a trace that two instrumentations report side by side, and puts one beneath the other.</summary>
/// <remarks>
/// A framework's callbacks do not make their span the current one, so the client's span beneath hangs from something further up.
/// Once it is moved, <see cref="NestedCalls"/> counts the two once.
/// </remarks>
internal static class TwinCalls
{
    /// <summary>The attribute with the step that a call was moved beneath.</summary>
    public const string MovedBeneath = "stakeout.same_call_as";

    public static void Nest(Dictionary<string, StepRecord> steps)
    {
        List<Call> calls = [];
        foreach (var step in steps.Values)
        {
            if (CallReport.Of(step) is { } report)
            {
                calls.Add(new Call(step, report));
            }
        }

        if (calls.DistinctBy(call => call.Report.Scope).Count() < 2)
        {
            return;
        }

        calls = [.. calls.OrderBy(call => call.Report.Start).ThenBy(call => call.Step.StepId, StringComparer.Ordinal)];
        HashSet<string> paired = [];
        foreach (var (outer, inner) in Candidates(calls).OrderBy(pair => Distance(pair.Outer.Report, pair.Inner.Report)))
        {
            if (paired.Contains(outer.Step.StepId) || paired.Contains(inner.Step.StepId))
            {
                continue;
            }

            paired.UnionWith([outer.Step.StepId, inner.Step.StepId]);
            if (!IsBeneath(inner.Step, outer.Step, steps) && !IsBeneath(outer.Step, inner.Step, steps))
            {
                steps[inner.Step.StepId] = inner.Step.With(MovedBeneath, outer.Step.StepId) with
                {
                    ParentStepId = outer.Step.StepId,
                };
            }
        }
    }

    /// <param name="calls">In the order in which they started, so that only those that overlap need to be compared.</param>
    private static IEnumerable<(Call Outer, Call Inner)> Candidates(List<Call> calls)
    {
        for (var first = 0; first < calls.Count; first++)
        {
            var earlier = calls[first];
            for (var second = first + 1; second < calls.Count && calls[second].Report.Start <= earlier.Report.End; second++)
            {
                var (outer, inner) = IsFurtherOut(earlier.Report, calls[second].Report)
                    ? (earlier, calls[second])
                    : (calls[second], earlier);
                if (!inner.Step.Attributes.ContainsKey(MovedBeneath) && outer.Report.Wraps(inner.Report))
                {
                    yield return (outer, inner);
                }
            }
        }
    }

    private static bool IsFurtherOut(CallReport first, CallReport second)
    {
        if (first.IsOfClient() != second.IsOfClient())
        {
            return second.IsOfClient();
        }

        return first.End - first.Start >= second.End - second.Start;
    }

    private static TimeSpan Distance(CallReport outer, CallReport inner) =>
        (inner.Start - outer.Start).Duration() + (outer.End - inner.End).Duration();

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

    private sealed record Call(StepRecord Step, CallReport Report);
}
