namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Finds the step around each step of a run.</summary>
/// <remarks>
/// No event names its parent. It is taken to be the latest step that began before it, ended after it, and can hold it. Where
/// LangGraph's task is recorded, that keeps a node out of one that merely ran beside it.
/// </remarks>
internal static class StepNesting
{
    /// <param name="pairs">In the order of their first events.</param>
    /// <param name="hasRunEnded">Then a step without an end has lost it, and is not still going.</param>
    public static void Nest(List<EventPair> pairs, bool hasRunEnded)
    {
        List<EventPair> open = [];
        foreach (var pair in pairs)
        {
            open.RemoveAll(earlier => earlier.EndPosition < pair.FirstPosition);
            pair.Parent = open.FindLast(earlier => Holds(earlier, pair, hasRunEnded));
            pair.Scope = pair.First.Scope ?? pair.Parent?.Scope;
            open.Add(pair);
        }
    }

    private static bool Holds(EventPair outer, EventPair inner, bool hasRunEnded)
    {
        var outlivesOuter = inner.End is not null && inner.EndPosition > outer.EndPosition;
        if (outlivesOuter)
        {
            return false;
        }

        // Tools that overlap were most likely called side by side, and so were retrievers.
        return inner.Kind switch
        {
            StepKind.Tool => outer.Kind == StepKind.Node,
            StepKind.Retriever => outer.Kind != StepKind.Retriever,
            _ => HoldsNode(outer, inner, hasRunEnded),
        };
    }

    private static bool HoldsNode(EventPair outer, EventPair node, bool hasRunEnded)
    {
        if (node.First.IsCrewTask)
        {
            return false;
        }

        if (node.First.Scope is { } scope)
        {
            return outer.Scope == scope || outer.Scope == ScopeAround(scope);
        }

        // Only the times tell, so the outer one must be known to last longer.
        return outer.End is null ? !hasRunEnded : node.End is not null;
    }

    private static string? ScopeAround(string scope)
    {
        var end = scope.LastIndexOf('|');
        return end < 0 ? null : scope[..end];
    }
}
