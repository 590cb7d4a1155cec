using System.Text.Json;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Providers;

/// <summary>Message parts that several dialects need.</summary>
internal static class Parts
{
    public static MessagePart Text(JsonElement text) => MessagePart.FromText(text.AsString() ?? "");

    public static MessagePart Reasoning(string? text) => new() { Type = PartTypes.Reasoning, Text = text ?? "" };

    /// <summary>Arguments come as an object, or as JSON inside a string.</summary>
    public static MessagePart ToolCall(JsonElement id, JsonElement name, JsonElement arguments) =>
        arguments.IsString()
            ? MessagePart.FromToolCall(id.AsName(), name.AsString() ?? "", arguments.AsString())
            : new()
            {
                Type = PartTypes.ToolCall,
                Id = id.AsName(),
                Name = name.AsString() ?? "",
                Json = arguments.AsJson(),
            };

    public static MessagePart ToolResult(JsonElement id, string? json) =>
        new()
        {
            Type = PartTypes.ToolCallResponse,
            Id = id.AsName(),
            Json = json,
        };

    /// <summary>A tool's result given as a string or as parts: text stays a string, attachments become placeholders.</summary>
    public static MessagePart ToolResult(JsonElement id, JsonElement content, Func<JsonElement, MessagePart> readPart)
    {
        if (!content.IsArray())
        {
            return ToolResult(id, content.AsJson());
        }

        var parts = List(content, readPart);
        return ToolResult(
            id,
            parts.All(p => p.Type == PartTypes.Text)
                ? JsonText.Quote(string.Concat(parts.Select(p => p.Text)))
                : GenAiJson.Parts(parts)
        );
    }

    public static MessagePart ServerToolCall(string? id, string? name, string? json) =>
        new()
        {
            Type = PartTypes.ServerToolCall,
            Id = id,
            Name = name ?? "",
            Json = Typed(name, "arguments", json),
        };

    public static MessagePart ServerToolResult(string? id, string? type, string? json) =>
        new()
        {
            Type = PartTypes.ServerToolCallResponse,
            Id = id,
            Json = Typed(type, "result", json),
        };

    public static MessagePart Blob(string? mediaType, JsonElement base64) => Link(mediaType, base64.AsString(), isBase64: true);

    public static MessagePart Link(string? mediaType, string? uri, bool isBase64 = false) =>
        Blobs.FromDataUri(uri ?? "")
        ?? (isBase64 ? Blobs.FromBase64(mediaType, uri) : Attachment(PartTypes.Uri, "uri", uri, mediaType));

    public static MessagePart File(string? mediaType, string? fileId) =>
        Attachment(PartTypes.File, "file_id", fileId, mediaType);

    /// <summary>A part of a type that no reader knows, kept as the provider sent it.</summary>
    public static MessagePart Other(string? type, JsonElement part) => new() { Type = type ?? "unknown", Json = part.AsJson() };

    /// <summary>Reads content that is a string, one part, or an array of them.</summary>
    public static List<MessagePart> List(JsonElement content, Func<JsonElement, MessagePart> readPart) =>
        content.ValueKind switch
        {
            JsonValueKind.String => content.Is(""u8) ? [] : [Text(content)],
            JsonValueKind.Object => [readPart(content)],
            _ => [.. content.Items().Select(part => part.IsString() ? Text(part) : readPart(part))],
        };

    /// <summary>Some dialects return tool results in a user's message; the role then says what it holds.</summary>
    public static RecordedMessage Message(string? role, List<MessagePart> parts) =>
        new(
            parts.Count > 0 && parts.TrueForAll(p => p.Type == PartTypes.ToolCallResponse) ? Roles.Tool : role ?? Roles.User,
            parts
        );

    private static MessagePart Attachment(string type, string member, string? value, string? mediaType) =>
        new()
        {
            Type = type,
            Json = JsonText.Object(
                ("modality", mediaType?.Split('/')[0] is "image" or "audio" or "video" ? mediaType.Split('/')[0] : "document"),
                ("mime_type", mediaType?.Contains('/') == true ? mediaType : null),
                (member, value ?? "")
            ),
        };

    private static string Typed(string? type, string member, string? value) =>
        JsonText.Write((type, member, value), static (json, state) =>
        {
            json.WriteStartObject();
            json.WriteString("type", state.type ?? "unknown");
            json.WriteRaw(state.member, state.value);
            json.WriteEndObject();
        });
}
