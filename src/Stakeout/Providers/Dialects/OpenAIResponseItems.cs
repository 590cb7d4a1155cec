using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>The items of the Responses API's input and output. Each becomes a message.</summary>
internal static class OpenAIResponseItems
{
    // There is a pair of item types for each built-in tool, and new tools keep coming.
    private const string CallSuffix = "_call";
    private const string OutputSuffix = "_call_output";

    public static RecordedMessage Read(JsonElement item)
    {
        if (item.AsString() is { } text)
        {
            return new RecordedMessage(Roles.User, text);
        }

        var type = item.Get("type"u8).AsName();
        return type switch
        {
            null or "message" => ReadMessage(item),
            "function_call" or "custom_tool_call" => FromAssistant(ReadToolCall(item)),
            "reasoning" => ReadReasoning(item),
            "image_generation_call" when item.Get("result"u8).IsString() => FromAssistant(ReadGeneratedImage(item)),
            _ when type.EndsWith(OutputSuffix, StringComparison.Ordinal) => ReadToolOutput(item),
            _ when type.EndsWith(CallSuffix, StringComparison.Ordinal) => FromAssistant(ReadServerToolCall(type, item)),
            _ => FromAssistant(Parts.Other(type, item)),
        };
    }

    private static RecordedMessage FromAssistant(MessagePart part) => new(Roles.Assistant, [part]);

    private static RecordedMessage ReadMessage(JsonElement item)
    {
        var role = item.Get("role"u8).AsName() ?? Roles.User;
        return new RecordedMessage(role, Parts.List(item.Get("content"u8), OpenAIMessages.ReadPart));
    }

    private static RecordedMessage ReadReasoning(JsonElement item)
    {
        var passages = item.Get("summary"u8).Items().Concat(item.Get("content"u8).Items());
        var parts = passages.Select(passage => Parts.Reasoning(passage.Get("text"u8).AsString()));
        return new RecordedMessage(Roles.Assistant, [.. parts]);
    }

    private static RecordedMessage ReadToolOutput(JsonElement item)
    {
        var result = Parts.ToolResult(item.Get("call_id"u8), item.Get("output"u8), OpenAIMessages.ReadPart);
        return new RecordedMessage(Roles.Tool, [result]);
    }

    private static MessagePart ReadToolCall(JsonElement item) =>
        Parts.ToolCall(item.Get("call_id"u8), item.Get("name"u8), item.Get("arguments"u8, "input"u8));

    private static MessagePart ReadServerToolCall(string type, JsonElement item) =>
        Parts.ServerToolCall(item.Get("id"u8).AsName(), name: type[..^CallSuffix.Length], item.AsJson());

    private static MessagePart ReadGeneratedImage(JsonElement item)
    {
        var format = item.Get("output_format"u8).AsName() ?? "png";
        return Parts.Blob($"image/{format}", item.Get("result"u8));
    }
}
