using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Amazon Bedrock's Converse and ConverseStream.</summary>
internal sealed class BedrockConverseDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["messages", "system", "toolConfig"];

    public override string DefaultProvider => ProviderNames.Bedrock;

    internal override bool CanReadOutline => true;

    internal override bool HasDistinctivePath => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsBedrockConverse(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Model = UrlPaths.Between(uri, "/model/", "/converse");
        request.Stream = UrlPaths.Of(uri).EndsWith("-stream");
        request.Parameters = RequestParameters.Read(body.Get("inferenceConfig"u8));
        request.AddInstructions(body.Get("system"u8), ReadInstructions);
        request.AddMessages(body.Get("messages"u8), ReadMessage);
        request.SetTools(body.Get("toolConfig"u8).Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return body.Get("messages"u8, "promptVariables"u8).HasValue();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Finish(document.Get("stopReason"u8).AsName());
        response.ReportTier(TierOf(document));
        response.Model ??= document.Get("trace"u8).Get("promptRouter"u8).Get("invokedModelId"u8).AsName();

        // A stream's closing event is the one with the usage.
        var usage = document.Get("usage"u8);
        if (usage.IsObject())
        {
            response.IsComplete = true;
            response.ReportUsageBesideCache(ReadCounts(usage));
        }

        if (response.WantsContent)
        {
            ReadWholeReply(document.Get("output"u8).Get("message"u8), response.Reply);
            ReadBlockEvent(document, response.Reply);
        }
    }

    public static RecordedMessage ReadInstructions(JsonElement system) => new(Roles.System, ReadBlocks(system));

    public static RecordedMessage ReadMessage(JsonElement message) =>
        Parts.Message(message.Get("role"u8).AsName(), ReadBlocks(message.Get("content"u8)));

    // A block is an object with one member, whose name is its type.
    public static MessagePart ReadBlock(JsonElement block)
    {
        var (type, value) = block.Members().Select(member => (member.Key(), member.Value)).FirstOrDefault();
        return type switch
        {
            "text" => Parts.Text(value),
            "citationsContent" => ReadCitedText(value),
            "reasoningContent" => Parts.Reasoning(value.Get("reasoningText"u8).Get("text"u8).AsString()),
            "toolUse" => ReadToolUse(value),
            "toolResult" => ReadToolResult(value),
            _ => ReadAttachment(type, value),
        };
    }

    private static string? TierOf(JsonElement document) =>
        BedrockHeaders.TierOf(
            document.Get("serviceTier"u8).Get("type"u8).AsName(),
            document.Get("performanceConfig"u8).Get("latency"u8).AsName()
        );

    private static TokenUsage ReadCounts(JsonElement usage)
    {
        var oneHourCache = usage.Get("cacheDetails"u8).Items().FirstOrDefault(detail => detail.Get("ttl"u8).Is("1h"u8));
        return new TokenUsage
        {
            InputTokens = usage.Get("inputTokens"u8).AsInteger(),
            OutputTokens = usage.Get("outputTokens"u8).AsInteger(),
            CacheReadTokens = usage.Get("cacheReadInputTokens"u8, "cacheReadInputTokenCount"u8).AsInteger(),
            CacheCreationTokens = usage.Get("cacheWriteInputTokens"u8, "cacheWriteInputTokenCount"u8).AsInteger(),
            CacheCreationOneHourTokens = oneHourCache.Get("inputTokens"u8).AsInteger(),
        };
    }

    private static void ReadWholeReply(JsonElement message, ReplyBuilder reply)
    {
        foreach (var (index, part) in ReadBlocks(message.Get("content"u8)).Index())
        {
            reply.Open(index, AsReplyPart(part));
        }
    }

    private static void ReadBlockEvent(JsonElement blockEvent, ReplyBuilder reply)
    {
        var key = blockEvent.Get("contentBlockIndex"u8).AsInteger() ?? 0;
        var start = blockEvent.Get("start"u8);
        if (start.Members().Any())
        {
            reply.Open(key, AsReplyPart(ReadBlock(start)));
        }

        var delta = blockEvent.Get("delta"u8);
        reply.Append(key, PartTypes.Text, delta.Get("text"u8).AsString());
        reply.Append(key, PartTypes.Reasoning, delta.Get("reasoningContent"u8).Get("text"u8).AsString());
        reply.Append(key, PartTypes.ToolCall, delta.Get("toolUse"u8).Get("input"u8).AsString());
    }

    // A result inside a reply is that of a tool that Bedrock ran itself.
    private static MessagePart AsReplyPart(MessagePart part)
    {
        if (part.Type == PartTypes.ToolCallResponse)
        {
            return Parts.ServerToolResult(part.Id, "tool_result", part.Json);
        }

        return part;
    }

    private static List<MessagePart> ReadBlocks(JsonElement blocks) => [.. blocks.Items().Where(IsContent).Select(ReadBlock)];

    private static bool IsContent(JsonElement block) => !block.Get("cachePoint"u8).HasValue();

    private static MessagePart ReadToolResult(JsonElement toolResult)
    {
        var result = Parts.ToolResult(toolResult.Get("toolUseId"u8), toolResult.Get("content"u8), ReadBlock);
        return result with { IsError = toolResult.Get("status"u8).Is("error"u8) };
    }

    private static MessagePart ReadCitedText(JsonElement citations)
    {
        var texts = citations.Get("content"u8).Items().Select(item => item.Get("text"u8).AsString());
        return MessagePart.FromText(string.Concat(texts));
    }

    private static MessagePart ReadToolUse(JsonElement toolUse)
    {
        var id = toolUse.Get("toolUseId"u8);
        var name = toolUse.Get("name"u8);
        var input = toolUse.Get("input"u8);
        if (toolUse.Get("type"u8).Is("server_tool_use"u8))
        {
            return Parts.ServerToolCall(id.AsName(), name.AsName(), input.AsJson());
        }

        return Parts.ToolCall(id, name, input);
    }

    private static MessagePart ReadAttachment(string? type, JsonElement attachment)
    {
        var source = attachment.Get("source"u8);
        var bytes = source.Get("bytes"u8);
        if (bytes.IsString())
        {
            var kind = type == "document" ? "application" : type;
            var format = attachment.Get("format"u8).AsName();
            return Parts.Blob($"{kind}/{format}", bytes);
        }

        var location = source.Get("s3Location"u8);
        if (location.IsObject())
        {
            return Parts.Link(type, location.Get("uri"u8).AsString());
        }

        return Parts.Other(type, attachment);
    }
}
