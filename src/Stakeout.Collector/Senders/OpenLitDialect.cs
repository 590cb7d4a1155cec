using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>What OpenLIT adds to the GenAI conventions.</summary>
internal sealed class OpenLitDialect : ISenderDialect
{
    private const string Cost = "gen_ai.usage.cost";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Environment] = ["gen_ai.environment"],
            [SpanField.Namespace] = ["openlit", "gpu", "guard"],
            [SpanField.ToolArguments] = ["gen_ai.tool.input", "gen_ai.tool.args"],
            [SpanField.ToolResult] = ["gen_ai.tool.output", "gen_ai.tool.result"],
            [SpanField.IsStreamed] = ["gen_ai.request.is_stream"],
            [SpanField.CostUsd] = [Cost],
            [SpanField.TotalTokens] = ["gen_ai.client.token.usage"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;

        // That is its cost of a model for which it has no price.
        if (attributes.Number(Cost) == 0)
        {
            attributes.Remove(Cost);
        }

        // For a call that is not streamed, it gives the whole duration there.
        if (
            attributes.Text("gen_ai.server.time_to_first_token") is { } seconds
            && attributes.Text(SpanField.IsStreamed) == "true"
        )
        {
            attributes.Supply(Attr.TimeToFirstChunk, seconds);
        }

        return span;
    }
}
