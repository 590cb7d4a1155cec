using Stakeout.Collector.Senders;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads messages and tools that a sender spread over many attributes, with names like <c>prefix.0.role</c>.</summary>
internal static class FlattenedMessages
{
    /// <summary>The messages under the first prefix that has any, since two libraries on one span repeat each other.</summary>
    public static IEnumerable<RecordedMessage> Read(Attributes attributes, SpanField list, string defaultRole)
    {
        foreach (var prefix in KnownSenders.NamesOf(list))
        {
            var messages = attributes.Items(prefix);
            if (messages.Count > 0)
            {
                return messages.Select(message => ReadMessage(message, defaultRole));
            }
        }

        return [];
    }

    /// <summary>The tools that the model was offered, as a JSON array.</summary>
    public static string ToolsJson(Attributes attributes)
    {
        var schemas = attributes.Items(SpanField.FlattenedTools).Select(tool => tool.Text(SpanField.ToolSchema));
        var functions = attributes.Items(SpanField.FlattenedFunctions).Select(FunctionJson);
        return $"[{string.Join(',', schemas.OfType<string>().Concat(functions))}]";
    }

    private static RecordedMessage ReadMessage(Attributes message, string defaultRole)
    {
        var role = message.Text(SpanField.MessageRole) ?? defaultRole;
        var partTexts = message.Items(SpanField.MessageParts).Select(part => part.Text(SpanField.PartText));
        var texts = partTexts.Prepend(message.Text(SpanField.MessageText)).OfType<string>();
        if (role == Roles.Tool)
        {
            var result = new MessagePart
            {
                Type = PartTypes.ToolCallResponse,
                Id = message.Text(SpanField.MessageToolCallId),
                Json = JsonText.Quote(string.Concat(texts)),
            };
            return new(role, [result]);
        }

        var toolCalls = message.Items(SpanField.MessageToolCalls).Select(ReadToolCall);
        return new(role, [.. texts.Select(MessagePart.FromText), .. toolCalls]);
    }

    private static MessagePart ReadToolCall(Attributes call) =>
        MessagePart.FromToolCall(
            call.Text(SpanField.RequestedToolId),
            call.Text(SpanField.RequestedToolName) ?? "",
            call.Text(SpanField.RequestedToolArguments)
        );

    private static string FunctionJson(Attributes function)
    {
        var described = JsonText.Object(("name", function.Text("name") ?? ""), ("description", function.Text("description")));
        var unclosed = described[..^1];
        var parameters = JsonText.ValueOrQuoted(function.Text("parameters") ?? "null");
        return $"{unclosed},\"parameters\":{parameters}}}";
    }
}
