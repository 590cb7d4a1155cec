using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Amazon Bedrock's Converse and ConverseStream.</summary>
internal sealed class BedrockConverseDialect : ModelDialect
{
    private static readonly string[] ContentMembers = ["messages", "system", "toolConfig"];

    public override string DefaultProvider => ProviderNames.Bedrock;

    internal override bool CanSkim => true;

    internal override bool HasDistinctivePath => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsBedrockConverse(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        request.Model = UrlPaths.Between(uri, "/model/", "/converse");
        request.Stream = UrlPaths.Of(uri).EndsWith("-stream");
        request.Parameters = RequestParameters.Read(body.Get("inferenceConfig"u8));
        request.AddInstructions(body.Get("system"u8), static system => new(Roles.System, ReadBlocks(system)));
        request.AddMessages(body.Get("messages"u8), static message =>
            Parts.Message(message.Get("role"u8).AsName(), ReadBlocks(message.Get("content"u8)))
        );
        request.SetTools(body.Get("toolConfig"u8).Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);
        return body.Get("messages"u8, "promptVariables"u8).HasValue();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        response.Finish(document.Get("stopReason"u8).AsName());
        response.Model ??= document.Get("trace"u8).Get("promptRouter"u8).Get("invokedModelId"u8).AsName();
        if (document.Get("usage"u8) is var usage && usage.IsObject())
        {
            response.IsComplete = true;
            response.ReportUsageBesideCache(
                new()
                {
                    InputTokens = usage.Get("inputTokens"u8).AsInteger(),
                    OutputTokens = usage.Get("outputTokens"u8).AsInteger(),
                    CacheReadTokens = usage.Get("cacheReadInputTokens"u8).AsInteger(),
                    CacheCreationTokens = usage.Get("cacheWriteInputTokens"u8).AsInteger(),
                    CacheCreationOneHourTokens = usage
                        .Get("cacheDetails"u8)
                        .Items()
                        .FirstOrDefault(d => d.Get("ttl"u8).Is("1h"u8))
                        .Get("inputTokens"u8)
                        .AsInteger(),
                }
            );
        }

        if (response.WantsContent)
        {
            ReadContent(document, response.Reply);
        }
    }

    private static void ReadContent(JsonElement document, ReplyBuilder reply)
    {
        foreach (var (index, part) in ReadBlocks(document.Get("output"u8).Get("message"u8).Get("content"u8)).Index())
        {
            reply.Open(index, InReply(part));
        }

        var key = document.Get("contentBlockIndex"u8).AsInteger() ?? 0;
        var delta = document.Get("delta"u8);
        if (document.Get("start"u8).Members().Any())
        {
            reply.Open(key, InReply(ReadBlock(document.Get("start"u8))));
        }

        reply.Append(key, PartTypes.Text, delta.Get("text"u8).AsString());
        reply.Append(key, PartTypes.Reasoning, delta.Get("reasoningContent"u8).Get("text"u8).AsString());
        reply.Append(key, PartTypes.ToolCall, delta.Get("toolUse"u8).Get("input"u8).AsString());
    }

    // A result inside a reply is that of a tool that Bedrock ran itself.
    private static MessagePart InReply(MessagePart part) =>
        part.Type == PartTypes.ToolCallResponse ? Parts.ServerToolResult(part.Id, "tool_result", part.Json) : part;

    private static List<MessagePart> ReadBlocks(JsonElement blocks) =>
        [.. blocks.Items().Where(b => !b.Get("cachePoint"u8).HasValue()).Select(ReadBlock)];

    // A block is an object with one member, whose name is its type.
    private static MessagePart ReadBlock(JsonElement block)
    {
        var (type, value) = block.Members().Select(m => (m.Key(), m.Value)).FirstOrDefault();
        var source = value.Get("source"u8);
        return type switch
        {
            "text" => Parts.Text(value),
            "citationsContent" => MessagePart.FromText(
                string.Concat(value.Get("content"u8).Items().Select(c => c.Get("text"u8).AsString()))
            ),
            "reasoningContent" => Parts.Reasoning(value.Get("reasoningText"u8).Get("text"u8).AsString()),
            "toolUse" when value.Get("type"u8).Is("server_tool_use"u8) => Parts.ServerToolCall(
                value.Get("toolUseId"u8).AsName(),
                value.Get("name"u8).AsName(),
                value.Get("input"u8).AsJson()
            ),
            "toolUse" => Parts.ToolCall(value.Get("toolUseId"u8), value.Get("name"u8), value.Get("input"u8)),
            "toolResult" => Parts.ToolResult(value.Get("toolUseId"u8), value.Get("content"u8), ReadBlock),
            _ when source.Get("bytes"u8).IsString() => Parts.Blob(
                $"{(type == "document" ? "application" : type)}/{value.Get("format"u8).AsName()}",
                source.Get("bytes"u8)
            ),
            _ when source.Get("s3Location"u8).IsObject() => Parts.Link(
                type,
                source.Get("s3Location"u8).Get("uri"u8).AsString()
            ),
            _ => Parts.Other(type, value),
        };
    }
}
