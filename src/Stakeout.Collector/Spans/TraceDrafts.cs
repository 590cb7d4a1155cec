namespace Stakeout.Collector.Spans;

/// <summary>The spans of a trace that one merge has at hand, by span id. Of a span that came twice, the first counts.</summary>
internal sealed class TraceDrafts
{
    private readonly Dictionary<string, Draft> _bySpanId = [];

    public TraceDrafts(IEnumerable<Draft> drafts)
    {
        foreach (var draft in drafts)
        {
            _bySpanId.TryAdd(draft.Record.SpanId, draft);
        }
    }

    public IEnumerable<MonitorRecord> Records => _bySpanId.Values.Select(draft => draft.Record);

    public Draft? Find(string spanId) => _bySpanId.GetValueOrDefault(spanId);

    /// <summary>
    /// The last of the unbroken line of plain spans above a step. Null if its parent is a step, or is missing.
    /// </summary>
    public Draft? OutermostPlainSpanAbove(StepRecord step)
    {
        Draft? outermost = null;
        var parentSpanId = step.ParentSpanId;

        // Bounded, since a sender's parent ids may form a circle.
        for (var hops = 0; hops < RecordLimits.MaxDepth && parentSpanId is not null; hops++)
        {
            var parent = Find(parentSpanId);
            if (parent?.Record is not RunRecord)
            {
                break;
            }

            outermost = parent;
            parentSpanId = parent.Record.ParentSpanId;
        }

        return outermost;
    }
}
