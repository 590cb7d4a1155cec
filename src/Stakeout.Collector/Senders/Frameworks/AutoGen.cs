using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>Microsoft's AutoGen. It traces agents and tools by the conventions, and leaves model calls to their client.</summary>
internal sealed class AutoGen : ISenderDialect
{
    public Span Restate(Span span)
    {
        // An agent's constructor has a trace of its own, which would be a run that did nothing.
        if (span.Attributes.Text(Attr.Operation) == "create_agent" && span.Attributes.Text(SpanField.Provider) == "autogen")
        {
            span.Attributes.MakePlain();
        }

        return span;
    }
}
