using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers;
using Stakeout.Providers.Dialects;

namespace Stakeout.Collector.Spans;

/// <summary>Reads the parts of a message. A span does not say whose form they have, so each is known by its members.</summary>
internal static class JsonParts
{
    /// <summary>Content that is a string, one part, or an array of them.</summary>
    public static List<MessagePart> List(JsonElement content)
    {
        var parts = Parts.List(content, Read);
        parts.RemoveAll(part => part.Type == "cachePoint");
        return parts;
    }

    /// <summary>A tool's message holds its result, or parts that are results themselves.</summary>
    public static List<MessagePart> OfToolMessage(JsonElement id, JsonElement content)
    {
        if (content.IsArray() && List(content) is [{ Type: PartTypes.ToolCallResponse }, ..] results)
        {
            return results;
        }

        var holdsParts = content.Items().All(item => item.Get("type"u8, "text"u8).IsString());
        return [holdsParts ? Parts.ToolResult(id, content, Read) : Parts.ToolResult(id, content.AsJson())];
    }

    public static MessagePart ToolCall(JsonElement call)
    {
        var function = OpenAIMessages.Function(call);
        var arguments = function.Get("arguments"u8, "args"u8).Or(function.Get("input"u8));
        return Parts.ToolCall(call.Get("id"u8), function.Get("name"u8), arguments);
    }

    /// <summary>Bare base64, as Ollama sends it, or a part.</summary>
    public static MessagePart Image(JsonElement image) => image.IsString() ? Parts.Blob(mediaType: null, image) : Read(image);

    private static MessagePart Read(JsonElement json)
    {
        if (json.Get("type"u8).AsName() is not { } type)
        {
            return IsBedrocks(json) ? BedrockConverseDialect.ReadBlock(json) : GeminiDialect.ReadPart(json);
        }

        if (IsAnthropics(type, json))
        {
            return AnthropicDialect.ReadBlock(json);
        }

        var bytes = json.Get("base64"u8, "data"u8);
        return type switch
        {
            PartTypes.Text => Parts.Text(json.Get("content"u8, "text"u8)),
            PartTypes.Reasoning => Parts.Reasoning(json.Get("content"u8, "text"u8).Or(json.Get("reasoning"u8)).AsString()),
            PartTypes.ToolCall => ToolCall(json),

            // Some libraries say "result" where the conventions say "response".
            PartTypes.ToolCallResponse => GenAiJson.ReadPart(json) with { Json = json.Get("response"u8, "result"u8).AsJson() },
            "blob" => Parts.Blob(json.Get("mime_type"u8).AsName(), json.Get("content"u8)),

            // LangChain's attachments
            "image" or "audio" or "video" or "file" when bytes.IsString() => Parts.Blob(
                json.Get("mime_type"u8, "mimeType"u8).AsName(),
                bytes
            ),
            _ when IsOfConventions(type, json) => GenAiJson.ReadPart(json),
            _ => OpenAIMessages.ReadPart(json),
        };
    }

    // Bedrock's and Gemini's parts have no type, and their text is alike.
    private static bool IsBedrocks(JsonElement part) =>
        part.Get("toolUse"u8, "toolResult"u8).HasValue()
        || part.Get("reasoningContent"u8, "cachePoint"u8).HasValue()
        || part.Get("image"u8, "document"u8).Or(part.Get("video"u8)).IsObject();

    private static bool IsAnthropics(string type, JsonElement part) =>
        type.EndsWith("tool_use", StringComparison.Ordinal)
        || type.EndsWith("tool_result", StringComparison.Ordinal)
        || type == "redacted_thinking"
        || part.Get("source"u8).IsObject();

    private static bool IsOfConventions(string type, JsonElement part) =>
        type switch
        {
            PartTypes.Uri or PartTypes.BlobPlaceholder or PartTypes.ServerToolCall or PartTypes.ServerToolCallResponse => true,
            PartTypes.File => !part.Get("file"u8).IsObject(),
            _ => part.Get("content"u8).IsString() || part.Get("data"u8).HasValue(),
        };
}
