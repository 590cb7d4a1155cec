using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>OpenAI's messages, which Cohere, Ollama and most compatible hosts use with small additions.</summary>
internal static class OpenAIMessages
{
    public static RecordedMessage Read(JsonElement message)
    {
        var role = message.Get("role"u8).AsName() ?? Roles.User;
        if (role is Roles.Tool or "function")
        {
            return ReadToolMessage(message);
        }

        var parts = Parts.List(message.Get("content"u8), ReadPart);
        if (Reasoning(message) is { } reasoning)
        {
            parts.Insert(0, Parts.Reasoning(reasoning));
        }

        foreach (var image in message.Get("images"u8).Items())
        {
            parts.Add(ReadImage(image));
        }

        foreach (var call in message.Get("tool_calls"u8).Items())
        {
            parts.Add(ReadToolCall(call));
        }

        var legacyCall = message.Get("function_call"u8);
        if (legacyCall.IsObject())
        {
            parts.Add(ReadToolCall(legacyCall));
        }

        return new RecordedMessage(role, parts) { Name = message.Get("name"u8).AsName() };
    }

    /// <summary>The model's reasoning, for which each host has a name of its own.</summary>
    public static string? Reasoning(JsonElement message) =>
        message.Get("reasoning_content"u8).AsName()
        ?? message.Get("reasoning"u8).AsName()
        ?? message.Get("thinking"u8, "tool_plan"u8).AsName();

    /// <summary>The object that holds a tool call's name and arguments. In the legacy form it is the call itself.</summary>
    public static JsonElement Function(JsonElement call) => call.Get("function"u8, "custom"u8).Or(call);

    public static MessagePart ReadPart(JsonElement part)
    {
        var type = part.Get("type"u8).AsName();
        return type switch
        {
            "text" or "input_text" or "output_text" => ReadText(part),
            "refusal" => new MessagePart { Type = PartTypes.Refusal, Text = part.Get("refusal"u8).AsString() },
            "thinking" => ReadThinking(part.Get("thinking"u8)),
            "image_url" or "input_image" when part.Get("image_url"u8).HasValue() => ReadLink("image", part.Get("image_url"u8)),
            "video_url" => ReadLink("video", part.Get("video_url"u8)),
            "input_audio" => ReadAudio(part.Get("input_audio"u8)),
            "file" or "input_file" or "input_image" => ReadFile(part.Get("file"u8).Or(part)),
            _ => Parts.Other(type, part),
        };
    }

    private static RecordedMessage ReadToolMessage(JsonElement message)
    {
        var result = Parts.ToolResult(message.Get("tool_call_id"u8), message.Get("content"u8), ReadPart);
        return new RecordedMessage(Roles.Tool, [result]) { Name = message.Get("name"u8, "tool_name"u8).AsName() };
    }

    private static MessagePart ReadToolCall(JsonElement call)
    {
        var function = Function(call);
        return Parts.ToolCall(call.Get("id"u8), function.Get("name"u8), function.Get("arguments"u8, "input"u8));
    }

    private static MessagePart ReadText(JsonElement part) => Parts.Text(part.Get("text"u8));

    // A string, or text parts.
    private static MessagePart ReadThinking(JsonElement thinking) =>
        Parts.Reasoning(Parts.JoinText(Parts.List(thinking, ReadText)));

    // Bare base64, as Ollama sends it, or a part.
    private static MessagePart ReadImage(JsonElement image) =>
        image.IsString() ? Parts.Blob(mediaType: null, image) : ReadPart(image);

    // A URL, or an object with one.
    private static MessagePart ReadLink(string kind, JsonElement link) =>
        Parts.Link(kind, link.Get("url"u8).Or(link).AsString());

    private static MessagePart ReadAudio(JsonElement audio)
    {
        var format = audio.Get("format"u8).AsName();
        var mediaType = format is null ? null : $"audio/{format}";
        return Parts.Blob(mediaType, audio.Get("data"u8).Or(audio));
    }

    private static MessagePart ReadFile(JsonElement file)
    {
        var data = file.Get("file_data"u8);
        if (data.IsString())
        {
            return Parts.Blob(mediaType: null, data);
        }

        if (file.Get("file_url"u8).AsName() is { } url)
        {
            return Parts.Link(mediaType: null, url);
        }

        return Parts.File(mediaType: null, file.Get("file_id"u8).AsString());
    }
}
