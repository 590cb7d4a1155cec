namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Finds the start that each end of a run belongs to.</summary>
/// <remarks>
/// No id joins the two. An end has its start's name, and a latency that tells when it began. So among the open steps of that
/// name it takes the one that began nearest to then, which parts parallel steps as well as nested ones.
/// </remarks>
internal static class EventPairing
{
    // What the package writes when it is not told the name, as for the error of every LangChain tool.
    private static readonly Dictionary<string, StepKind> Placeholders = new()
    {
        ["unknown"] = StepKind.Node,
        ["unknown_task"] = StepKind.Node,
        ["unknown_tool"] = StepKind.Tool,
        ["unknown_retriever"] = StepKind.Retriever,
    };

    /// <summary>The steps, in the order of their first events.</summary>
    public static List<EventPair> Pair(IEnumerable<AgentEvent> events)
    {
        List<EventPair> pairs = [];
        List<EventPair> open = [];
        Dictionary<string, StepKind> kindsByName = new(Placeholders);
        foreach (var (position, entry) in InOrder(events).Index())
        {
            var pair = entry.IsStart ? null : TakeStart(open, entry);
            if (pair is null)
            {
                var kind = entry.Kind ?? kindsByName.GetValueOrDefault(entry.Name, StepKind.Node);
                kindsByName[entry.Name] = kind;
                pair = new EventPair(kind, entry, position);
                pairs.Add(pair);
            }

            if (entry.IsStart)
            {
                open.Add(pair);
            }
            else
            {
                pair.End = entry;
                pair.EndPosition = position;
            }
        }

        return pairs;
    }

    // MongoDB keeps only milliseconds, so many events share a time. A longer serial number is a higher one.
    private static IEnumerable<AgentEvent> InOrder(IEnumerable<AgentEvent> events) =>
        events.OrderBy(entry => entry.Time).ThenBy(entry => entry.Id.Length).ThenBy(entry => entry.Id, StringComparer.Ordinal);

    private static EventPair? TakeStart(List<EventPair> open, AgentEvent end)
    {
        var index = FindNearest(open, end, pair => pair.First.Name == end.Name && pair.Kind == (end.Kind ?? pair.Kind));
        if (index < 0 && Placeholders.TryGetValue(end.Name, out var kindOfName))
        {
            index = FindNearest(open, end, pair => pair.Kind == (end.Kind ?? kindOfName));
        }

        if (index < 0)
        {
            return null;
        }

        var found = open[index];
        open.RemoveAt(index);
        return found;
    }

    /// <summary>The latest wins a tie, and where the end has no latency. -1 if none fits.</summary>
    private static int FindNearest(List<EventPair> open, AgentEvent end, Func<EventPair, bool> fits)
    {
        var began = end.ImpliedStart ?? end.Time;
        var nearest = -1;
        var nearestDistance = TimeSpan.MaxValue;
        for (var index = open.Count - 1; index >= 0; index--)
        {
            var distance = (open[index].First.Time - began).Duration();
            if (distance < nearestDistance && fits(open[index]))
            {
                nearest = index;
                nearestDistance = distance;
            }
        }

        return nearest;
    }
}
