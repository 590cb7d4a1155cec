using System.Text.Json;
using Stakeout.Collector.Senders;
using Stakeout.Json;
using Stakeout.Providers;
using Stakeout.Providers.Dialects;

namespace Stakeout.Collector.Spans;

/// <summary>Reads messages that a span holds as JSON: with the conventions' parts, or as OpenAI's API has them.</summary>
internal static class JsonMessages
{
    /// <summary>Text that is not a list of objects is one message.</summary>
    public static List<RecordedMessage> ReadList(string? text, string defaultRole)
    {
        if (text is null)
        {
            return [];
        }

        using var list = text.StartsWith('[') ? JsonText.TryParse(text) : null;
        if (list is null || !list.RootElement.Items().All(item => item.IsObject()))
        {
            return [new(defaultRole, text)];
        }

        return [.. list.RootElement.Items().Select(message => Read(message, defaultRole))];
    }

    public static RecordedMessage ReadEvent(SpanEvent spanEvent, string defaultRole)
    {
        using var body = JsonText.TryParse(spanEvent.Attributes.Text(SpanField.EventJson) ?? "null");
        if (body is null || !body.RootElement.IsObject())
        {
            return new(defaultRole, spanEvent.Attributes.Text(SpanField.EventText) ?? "");
        }

        // A choice wraps its message.
        var message = body.RootElement.Get("message"u8).Or(body.RootElement);
        return Read(message, defaultRole);
    }

    private static RecordedMessage Read(JsonElement message, string defaultRole)
    {
        var role = message.Get("role"u8).AsName() ?? defaultRole;
        return new(role, ReadParts(message)) { Name = message.Get("name"u8).AsName() };
    }

    private static IReadOnlyList<MessagePart> ReadParts(JsonElement message)
    {
        var parts = message.Get("parts"u8);
        if (parts.IsArray())
        {
            return [.. parts.Items().Select(ReadPart)];
        }

        return OpenAIMessages.Read(message).Parts;
    }

    private static MessagePart ReadPart(JsonElement json)
    {
        var part = GenAiJson.ReadPart(json);
        switch (part)
        {
            // The arguments are an object inside a string, as OpenAI's API sends them.
            case { Type: PartTypes.ToolCall, Json: ['"', '{', ..] }:
                return Parts.ToolCall(json.Get("id"u8), json.Get("name"u8), json.Get("arguments"u8));

            // Some libraries say "result" where the conventions say "response".
            case { Type: PartTypes.ToolCallResponse, Json: null }:
                return part with { Json = json.Get("result"u8).AsJson() };

            case { Type: "blob" }:
                return Parts.Blob(json.Get("mime_type"u8).AsName(), json.Get("content"u8));

            default:
                return part;
        }
    }
}
