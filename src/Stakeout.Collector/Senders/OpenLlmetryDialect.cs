using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>OpenLLMetry's workflows and tools, whose inputs and outputs it wraps in the whole call of its handler.</summary>
internal sealed class OpenLlmetryDialect : ISenderDialect
{
    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text("traceloop.span.kind") is not { } kind)
        {
            return span;
        }

        // Every span beneath a workflow has its name too.
        if (kind == "workflow")
        {
            attributes.Supply("traceloop.entity.name", attributes.Text("traceloop.workflow.name"));
        }

        if (kind == "tool" || attributes.Text(Attr.Operation) == Operations.ExecuteTool)
        {
            Unwrap(attributes, Attr.ToolArguments, "traceloop.entity.input", Arguments);
            Unwrap(attributes, Attr.ToolResult, "traceloop.entity.output", Result);
        }

        return span;
    }

    private static void Unwrap(Attributes attributes, string name, string ownName, Func<JsonElement, JsonElement> contentOf)
    {
        using var wrapper = SpanJson.TryParse(attributes.Text(name, ownName));
        if (wrapper is not null && contentOf(wrapper.RootElement).AsText() is { } content)
        {
            attributes[name] = content;
        }
    }

    private static JsonElement Arguments(JsonElement call)
    {
        // LangChain's handler for Python
        if (call.Get("input_str"u8).HasValue())
        {
            return call.Get("inputs"u8, "input_str"u8);
        }

        // A decorated function, or LangChain's handler for JavaScript
        var positional = call.Get("args"u8);
        var named = call.Get("kwargs"u8);
        if (!positional.IsArray() || call.Members().Any(member => member.Key() is not ("args" or "kwargs")))
        {
            return default;
        }

        return positional.GetArrayLength() switch
        {
            0 => named,
            1 when !named.Members().Any() => positional[0],
            _ => default,
        };
    }

    private static JsonElement Result(JsonElement call) => call.Get("kwargs"u8).IsObject() ? call.Get("output"u8) : default;
}
