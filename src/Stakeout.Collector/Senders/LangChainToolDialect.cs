using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>A LangChain tool returns a whole message, under any instrumentation. Only there is the id of its call.</summary>
internal sealed class LangChainToolDialect : ISenderDialect
{
    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        var result = attributes.Text(SpanField.ToolResult) ?? attributes.Text(SpanField.Outputs);
        if (result is not ['{', ..] || SpanRole.Of(attributes)?.Kind != StepKind.Tool)
        {
            return span;
        }

        using var document = result.Contains("\"tool_call_id\"", StringComparison.Ordinal) ? SpanJson.TryParse(result) : null;
        var output = document?.RootElement ?? default;
        var message = LangChainMessages.FieldsOf(output.Get("output"u8).Or(output));
        if (message.Get("tool_call_id"u8).AsName() is not { } id || message.Get("content"u8).AsText() is not { } content)
        {
            return span;
        }

        attributes.Supply(Attr.ToolCallId, id);

        // An empty value would count as missing.
        attributes[Attr.ToolResult] = content.Length > 0 ? content : JsonText.Quote(content);

        // The tool caught its error, and told the model.
        var hasFailed = message.Get("status"u8).Is("error"u8);
        return hasFailed ? span with { IsError = true, StatusMessage = span.StatusMessage ?? content } : span;
    }
}
