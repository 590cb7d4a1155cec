using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>OpenAI's messages, which Cohere, Ollama and most compatible hosts use with small additions.</summary>
internal static class OpenAIMessages
{
    public static RecordedMessage Read(JsonElement message)
    {
        var role = message.Get("role"u8).AsName() ?? Roles.User;
        var content = message.Get("content"u8);
        if (role is Roles.Tool or "function")
        {
            return new(Roles.Tool, [Parts.ToolResult(message.Get("tool_call_id"u8), content, ReadPart)])
            {
                Name = message.Get("name"u8, "tool_name"u8).AsName(),
            };
        }

        var parts = Parts.List(content, ReadPart);
        if (Reasoning(message) is { } reasoning)
        {
            parts.Insert(0, Parts.Reasoning(reasoning));
        }

        parts.AddRange(
            message.Get("images"u8).Items().Select(image => image.IsString() ? Parts.Blob(null, image) : ReadPart(image))
        );
        parts.AddRange(message.Get("tool_calls"u8).Items().Select(ReadToolCall));
        if (message.Get("function_call"u8) is var legacy && legacy.IsObject())
        {
            parts.Add(ReadToolCall(legacy));
        }

        return new(role, parts) { Name = message.Get("name"u8).AsName() };
    }

    public static string? Reasoning(JsonElement message) =>
        message.Get("reasoning_content"u8).AsName()
        ?? message.Get("reasoning"u8).AsName()
        ?? message.Get("thinking"u8, "tool_plan"u8).AsName();

    public static MessagePart ReadToolCall(JsonElement call)
    {
        var function = Function(call);
        return Parts.ToolCall(call.Get("id"u8), function.Get("name"u8), function.Get("arguments"u8, "input"u8));
    }

    public static JsonElement Function(JsonElement call) => call.Get("function"u8, "custom"u8).Or(call);

    public static MessagePart ReadPart(JsonElement part)
    {
        var type = part.Get("type"u8).AsName();
        return type switch
        {
            "text" or "input_text" or "output_text" => Parts.Text(part.Get("text"u8)),
            "refusal" => Refusal(part.Get("refusal"u8)),
            "thinking" => Parts.Reasoning(
                string.Concat(Parts.List(part.Get("thinking"u8), p => Parts.Text(p.Get("text"u8))).Select(p => p.Text))
            ),
            "image_url" or "input_image" when part.Get("image_url"u8).HasValue() => Parts.Link(
                "image",
                Url(part.Get("image_url"u8))
            ),
            "video_url" => Parts.Link("video", Url(part.Get("video_url"u8))),
            "input_audio" => ReadAudio(part.Get("input_audio"u8)),
            "file" or "input_file" or "input_image" => ReadFile(part.Get("file"u8).Or(part)),
            _ => Parts.Other(type, part),
        };
    }

    public static MessagePart Refusal(JsonElement text) => new() { Type = PartTypes.Refusal, Text = text.AsString() };

    private static string? Url(JsonElement link) => link.Get("url"u8).Or(link).AsString();

    private static MessagePart ReadAudio(JsonElement audio) =>
        Parts.Blob(audio.Get("format"u8).AsName() is { } format ? "audio/" + format : null, audio.Get("data"u8).Or(audio));

    private static MessagePart ReadFile(JsonElement file) =>
        file.Get("file_data"u8).IsString() ? Parts.Blob(null, file.Get("file_data"u8))
        : file.Get("file_url"u8).AsName() is { } url ? Parts.Link(null, url)
        : Parts.File(null, file.Get("file_id"u8).AsString());
}
