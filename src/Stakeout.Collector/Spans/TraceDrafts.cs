namespace Stakeout.Collector.Spans;

/// <summary>The spans of a trace that one merge has at hand, by span id. Of a span that came twice, the first counts.</summary>
internal sealed class TraceDrafts
{
    private readonly Dictionary<string, Draft> _bySpanId = [];

    public TraceDrafts(IEnumerable<Draft> drafts)
    {
        foreach (var draft in drafts)
        {
            if (draft.Log is null)
            {
                _bySpanId.TryAdd(draft.Record.SpanId, draft);
            }
            else
            {
                Logs.Add(draft);
            }
        }
    }

    public List<Draft> Logs { get; } = [];

    public IEnumerable<MonitorRecord> Records => _bySpanId.Values.Select(draft => draft.Record);

    public Draft? Find(string spanId) => _bySpanId.GetValueOrDefault(spanId);

    /// <summary>
    /// The last of the unbroken line of plain spans above a step. Null if its parent is a step, or is missing.
    /// </summary>
    public Draft? OutermostPlainSpanAbove(StepRecord step) => PlainSpansAbove(step).LastOrDefault();

    /// <summary>The unbroken line of plain spans above a step, from its parent upwards.</summary>
    public IEnumerable<Draft> PlainSpansAbove(StepRecord step)
    {
        var parentSpanId = step.ParentSpanId;

        // Bounded, since a sender's parent ids may form a circle.
        for (var hops = 0; hops < RecordLimits.MaxDepth && parentSpanId is not null; hops++)
        {
            var parent = Find(parentSpanId);
            if (parent?.Record is not RunRecord)
            {
                yield break;
            }

            yield return parent;
            parentSpanId = parent.Record.ParentSpanId;
        }
    }
}
