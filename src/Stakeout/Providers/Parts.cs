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
    public static MessagePart ToolCall(JsonElement id, JsonElement name, JsonElement arguments)
    {
        if (arguments.IsString())
        {
            return MessagePart.FromToolCall(id.AsName(), name.AsString() ?? "", arguments.AsString());
        }

        return new MessagePart
        {
            Type = PartTypes.ToolCall,
            Id = id.AsName(),
            Name = name.AsString() ?? "",
            Json = arguments.AsJson(),
        };
    }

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
        if (parts.TrueForAll(part => part.Type == PartTypes.Text))
        {
            return ToolResult(id, JsonText.Quote(JoinText(parts)));
        }

        return ToolResult(id, GenAiJson.Parts(parts));
    }

    /// <summary>A call of a tool that the provider runs itself.</summary>
    public static MessagePart ServerToolCall(string? id, string? name, string? json) =>
        new()
        {
            Type = PartTypes.ServerToolCall,
            Id = id,
            Name = name ?? "",
            Json = TypedObject(type: name, member: "arguments", json),
        };

    public static MessagePart ServerToolResult(string? id, string? type, string? json) =>
        new()
        {
            Type = PartTypes.ServerToolCallResponse,
            Id = id,
            Json = TypedObject(type, member: "result", json),
        };

    /// <summary>A placeholder for bytes given as base64 or as a data URI.</summary>
    public static MessagePart Blob(string? mediaType, JsonElement base64)
    {
        var data = base64.AsString() ?? "";
        return Blobs.FromDataUri(data) ?? Blobs.FromBase64(mediaType, data);
    }

    /// <summary>A link to an attachment. A data URI holds the bytes themselves, and becomes a placeholder.</summary>
    public static MessagePart Link(string? mediaType, string? uri) =>
        Blobs.FromDataUri(uri ?? "") ?? Attachment(PartTypes.Uri, "uri", uri, mediaType);

    /// <summary>An attachment that was uploaded to the provider before.</summary>
    public static MessagePart File(string? mediaType, string? fileId) =>
        Attachment(PartTypes.File, "file_id", fileId, mediaType);

    /// <summary>A part of a type that no reader knows, kept as the provider sent it.</summary>
    public static MessagePart Other(string? type, JsonElement part) => new() { Type = type ?? "unknown", Json = part.AsJson() };

    /// <summary>Reads content that is a string, one part, or an array of them.</summary>
    public static List<MessagePart> List(JsonElement content, Func<JsonElement, MessagePart> readPart)
    {
        if (content.IsObject())
        {
            return [readPart(content)];
        }

        if (content.IsString() && !content.Is(""u8))
        {
            return [Text(content)];
        }

        List<MessagePart> parts = [];
        foreach (var item in content.Items())
        {
            parts.Add(item.IsString() ? Text(item) : readPart(item));
        }

        return parts;
    }

    public static string JoinText(List<MessagePart> parts) => string.Concat(parts.Select(part => part.Text));

    /// <summary>Some dialects return tool results in a user's message; the role then says what it holds.</summary>
    public static RecordedMessage Message(string? role, List<MessagePart> parts)
    {
        var holdsOnlyToolResults = parts.Count > 0 && parts.TrueForAll(part => part.Type == PartTypes.ToolCallResponse);
        if (holdsOnlyToolResults)
        {
            return new RecordedMessage(Roles.Tool, parts);
        }

        return new RecordedMessage(role ?? Roles.User, parts);
    }

    // The media type may be whole, as in "image/png", or only a kind, as in "image".
    private static MessagePart Attachment(string type, string member, string? value, string? mediaType)
    {
        var kind = mediaType?.Split('/')[0];
        var modality = kind is "image" or "audio" or "video" ? kind : "document";
        var mimeType = kind == mediaType ? null : mediaType;
        return new MessagePart
        {
            Type = type,
            Json = JsonText.Object(("modality", modality), ("mime_type", mimeType), (member, value ?? "")),
        };
    }

    private static string TypedObject(string? type, string member, string? value) =>
        JsonText.Write((type, member, value), static (json, state) =>
        {
            json.WriteStartObject();
            json.WriteString("type", state.type ?? "unknown");
            json.WriteRaw(state.member, state.value);
            json.WriteEndObject();
        });
}
