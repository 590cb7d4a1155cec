using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Messages in the form of the AI SDK, on which Mastra is built too.</summary>
internal static class VercelMessages
{
    /// <summary>A list of messages, alone or as the member <c>messages</c>. JSON that was cut short stays, as one text.</summary>
    public static List<RecordedMessage> Read(string? json)
    {
        if (json is null)
        {
            return [];
        }

        using var document = SpanJson.TryParse(json);
        if (document is null)
        {
            return [new(Roles.User, json)];
        }

        var messages = document.RootElement.Get("messages"u8).Or(document.RootElement);
        return [.. messages.Items().Select(ReadMessage)];
    }

    /// <summary>One message, or none if the model gave nothing.</summary>
    public static List<RecordedMessage> Reply(string? reasoning, string? text, JsonElement toolCalls)
    {
        List<MessagePart> parts = [];
        if (reasoning is not null)
        {
            parts.Add(Parts.Reasoning(reasoning));
        }

        if (text is not null)
        {
            parts.Add(MessagePart.FromText(text));
        }

        parts.AddRange(toolCalls.Items().Select(ReadToolCall));
        return parts.Count == 0 ? [] : [new(Roles.Assistant, parts)];
    }

    private static RecordedMessage ReadMessage(JsonElement message) =>
        Parts.Message(message.Get("role"u8).AsName(), Parts.List(message.Get("content"u8), ReadPart));

    private static MessagePart ReadPart(JsonElement part) =>
        part.Get("type"u8).AsName() switch
        {
            "text" => Parts.Text(part.Get("text"u8)),
            "reasoning" => Parts.Reasoning(part.Get("text"u8).AsString()),
            "tool-call" => ReadToolCall(part),
            "tool-result" => ReadToolResult(part),
            "image" or "file" or "media" or "image-data" or "file-data" => ReadAttachment(part),
            var other => Parts.Other(other, part),
        };

    private static MessagePart ReadToolCall(JsonElement call) =>
        Parts.ToolCall(call.Get("toolCallId"u8), call.Get("toolName"u8), call.Get("input"u8, "args"u8));

    // From version 5 on, a result is wrapped with its type.
    private static MessagePart ReadToolResult(JsonElement part)
    {
        var id = part.Get("toolCallId"u8);
        var output = part.Get("output"u8);
        if (output.Get("type"u8).Is("content"u8))
        {
            return Parts.ToolResult(id, output.Get("value"u8), ReadPart);
        }

        return Parts.ToolResult(id, output.Get("value"u8).Or(output).Or(part.Get("result"u8)).AsJson());
    }

    private static MessagePart ReadAttachment(JsonElement part)
    {
        var mediaType = part.Get("mediaType"u8, "mimeType"u8).AsName();
        var source = part.Get("data"u8, "image"u8);

        // Version 7 wraps the data with its type.
        var data = source.Get("data"u8, "url"u8).Or(source);

        // No colon is part of base64.
        var isLink = data.IsString() && data.RawUtf8().Contains((byte)':');
        return isLink ? Parts.Link(mediaType, data.AsString()) : Parts.Blob(mediaType, data);
    }
}
