using System.Text.Json;
using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Providers;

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
        var role = JsonMessages.RoleNamed(message.Text(SpanField.MessageRole)) ?? defaultRole;
        var parts = message.Items(SpanField.MessageParts).Select(ReadPart).OfType<MessagePart>().ToList();
        if (message.Text(SpanField.MessageText) is { } text)
        {
            parts.InsertRange(0, role == Roles.Tool ? [MessagePart.FromText(text)] : ReadContent(text));
        }

        if (role == Roles.Tool)
        {
            var result = new MessagePart
            {
                Type = PartTypes.ToolCallResponse,
                Id = message.Text(SpanField.MessageToolCallId),
                Json = JsonText.Quote(Parts.JoinText(parts)),
            };
            return new(role, [result]);
        }

        if (!parts.Exists(part => part.Type == PartTypes.ToolCall))
        {
            parts.AddRange(message.Items(SpanField.MessageToolCalls).Select(ReadToolCall));
        }

        return new(role, parts);
    }

    // OpenLLMetry writes content that is a list of parts as JSON.
    private static List<MessagePart> ReadContent(string text)
    {
        using var list = text.StartsWith("[{", StringComparison.Ordinal) ? SpanJson.TryParse(text) : null;
        var areParts = list?.RootElement.Items().All(IsPart) == true;
        return areParts ? JsonParts.List(list!.RootElement) : [MessagePart.FromText(text)];
    }

    private static bool IsPart(JsonElement item) =>
        item.Get("type"u8).AsName() switch
        {
            "text" or "input_text" or "output_text" => item.Get("text"u8).IsString(),
            "image" => item.Get("source"u8).IsObject(),
            "image_url" or "input_image" or "tool_use" or "tool_result" or "thinking" => true,
            _ => false,
        };

    private static MessagePart? ReadPart(Attributes part)
    {
        if (part.Text(SpanField.PartImageUrl) is { } url)
        {
            return Parts.Link("image", url);
        }

        if (part.Text(SpanField.PartText) is not { } text)
        {
            return null;
        }

        return part.Text(SpanField.PartType) == PartTypes.Reasoning ? Parts.Reasoning(text) : MessagePart.FromText(text);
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
