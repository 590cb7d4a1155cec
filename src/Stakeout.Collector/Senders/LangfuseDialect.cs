using System.Globalization;
using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Senders;

/// <summary>Langfuse's SDKs, for Python and JavaScript.</summary>
internal sealed class LangfuseDialect : ISenderDialect
{
    private const string Type = "langfuse.observation.type";
    private const string Input = "langfuse.observation.input";

    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.FallbackOperation] = [Type],
            [SpanField.RunName] = ["langfuse.trace.name"],
            [SpanField.ThreadId] = ["langfuse.session.id"],
            [SpanField.UserId] = ["langfuse.user.id"],
            [SpanField.PromptVersion] = ["langfuse.observation.prompt.version"],
            [SpanField.Tags] = ["langfuse.trace.tags"],
            [SpanField.Environment] = ["langfuse.environment"],
            [SpanField.Release] = ["langfuse.release", "langfuse.version"],
            [SpanField.MetadataJson] = ["langfuse.trace.metadata", "langfuse.observation.metadata"],
            [SpanField.MetadataPrefix] = ["langfuse.trace.metadata.", "langfuse.observation.metadata."],
            [SpanField.Namespace] = ["langfuse"],
            [SpanField.ToolCallId] = ["langfuse.observation.metadata.tool_call_id"],
            [SpanField.Inputs] = [Input, "langfuse.trace.input"],
            [SpanField.Outputs] = ["langfuse.observation.output", "langfuse.trace.output"],
            [SpanField.Provider] = ["langfuse.observation.metadata.ls_provider"],
            [SpanField.RequestModel] = ["langfuse.observation.metadata.ls_model_name"],
            [SpanField.ResponseModel] = ["langfuse.observation.model.name"],
            [SpanField.ParametersJson] = ["langfuse.observation.model.parameters"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (attributes.Text(Type) is not { } type)
        {
            return span;
        }

        LangfuseUsage.Restate(attributes);

        // Its wrapper of OpenAI's client calls everything a generation.
        if (type == "generation" && span.Name.EndsWith(".embeddings", StringComparison.Ordinal))
        {
            attributes[Attr.Operation] = Operations.Embeddings;
        }
        else if (type == "generation")
        {
            RestateFirstChunk(span);
            RestatePrompt(attributes);
        }

        if (attributes.Text("langfuse.observation.level") == "ERROR")
        {
            var message = attributes.Text("langfuse.observation.status_message");
            span = span with { IsError = true, StatusMessage = message ?? span.StatusMessage };
        }

        // Its parent is made up, or is one that the SDK does not export.
        var isRoot = attributes.Text("langfuse.internal.as_root", "langfuse.internal.is_app_root") == "true";
        return isRoot ? span with { IsEntry = true } : span;
    }

    private static void RestateFirstChunk(Span span)
    {
        var text = span.Attributes.Text("langfuse.observation.completion_start_time")?.Trim('"');
        if (!DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time))
        {
            return;
        }

        span.Attributes.Supply(Attr.RequestStream, "true");

        // A local time without its zone may lie hours away.
        if (time <= span.End)
        {
            span.Attributes.Supply(
                Attr.TimeToFirstChunk,
                (time - span.Start).TotalSeconds.ToString(CultureInfo.InvariantCulture)
            );
        }
    }

    /// <summary>Its LangChain handler for Python lists the tools among the messages, each as a message of the role "tool".</summary>
    private static void RestatePrompt(Attributes attributes)
    {
        var input = attributes.Text(Input);
        using var prompt = input is ['[', ..] ? SpanJson.TryParse(input) : null;
        if (prompt is null || !prompt.RootElement.Items().Any(IsToolDefinition))
        {
            return;
        }

        var items = prompt.RootElement.Items().ToLookup(IsToolDefinition);
        attributes[Input] = SpanJson.Array(items[false]);
        attributes.Supply(Attr.ToolDefinitions, SpanJson.Array(items[true].Select(tool => tool.Get("content"u8))));
    }

    private static bool IsToolDefinition(JsonElement message) =>
        message.Get("role"u8).Is("tool"u8) && message.Get("content"u8).IsObject() && !message.Get("tool_call_id"u8).HasValue();
}
