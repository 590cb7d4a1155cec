using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Providers.Dialects;

/// <summary>Anthropic's Messages API: direct, on Vertex AI, and through Bedrock's InvokeModel.</summary>
internal sealed class AnthropicDialect : ModelDialect
{
    private const string FastTier = "fast";

    private static readonly string[] ContentMembers = ["messages", "system", "tools"];

    public override string DefaultProvider => ProviderNames.Anthropic;

    internal override bool CanReadOutline => true;

    public override bool MatchesPath(ReadOnlySpan<char> path) => ModelPaths.IsAnthropic(path);

    public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request)
    {
        var path = UrlPaths.Of(uri);
        var isDirect = path.EndsWith("/messages");
        var messages = body.Get("messages"u8);
        request.Model = isDirect ? body.Get("model"u8).AsName() : ModelInCloudPath(uri);
        request.Stream = body.Get("stream"u8).IsTrue() || path.EndsWith("-stream");
        request.Parameters = RequestParameters.Read(body);
        request.AddInstructions(body.Get("system"u8), ReadInstructions);
        request.AddMessages(messages, ReadMessage);
        request.SetTools(body.Get("tools"u8));
        request.KeepMembersExcept(body, ContentMembers);

        // Vertex counts tokens at the same kind of path, and both clouds serve other makers' models there.
        var namesModel = request.Model is not (null or "count-tokens");
        var isForAnthropic = isDirect || body.Get("anthropic_version"u8).HasValue();
        return namesModel && isForAnthropic && messages.IsArray();
    }

    public override void ReadResponse(JsonElement document, ModelResponse response)
    {
        var type = document.Get("type"u8);
        if (type.Is("content_block_delta"u8) || type.Is("content_block_start"u8))
        {
            if (response.WantsContent)
            {
                ReadBlockEvent(document, response.Reply);
            }

            return;
        }

        // The other events are laid out like parts of a whole message.
        var message = type.Is("message_start"u8) ? document.Get("message"u8) : document;
        response.Id ??= message.Get("id"u8).AsName();
        response.Model ??= message.Get("model"u8).AsName();
        response.IsComplete |= type.Is("message_stop"u8);
        response.Finish(message.Get("delta"u8).Or(message).Get("stop_reason"u8).AsName());
        ProviderErrors.Read(document.Get("error"u8), response);
        ReadUsage(message.Get("usage"u8), response);
        if (response.WantsContent)
        {
            foreach (var (index, block) in message.Get("content"u8).Items().Index())
            {
                response.Reply.Open(index, ReadBlock(block));
            }
        }
    }

    public static MessagePart ReadBlock(JsonElement block)
    {
        var type = block.Get("type"u8).AsName();
        return type switch
        {
            "text" => Parts.Text(block.Get("text"u8)),
            "thinking" => Parts.Reasoning(block.Get("thinking"u8).AsString()),
            "redacted_thinking" => new MessagePart { Type = type },
            "tool_use" => Parts.ToolCall(block.Get("id"u8), block.Get("name"u8), block.Get("input"u8)),
            "tool_result" => ReadToolResult(block),
            "server_tool_use" or "mcp_tool_use" => ReadServerToolCall(block),
            not null when type.EndsWith("_tool_result", StringComparison.Ordinal) => ReadServerToolResult(type, block),
            _ => ReadAttachment(type, block),
        };
    }

    // Vertex AI's path is …/models/NAME:rawPredict, and Bedrock's is /model/NAME/invoke.
    private static string? ModelInCloudPath(Uri uri) =>
        UrlPaths.Between(uri, "/models/", ":") ?? UrlPaths.Between(uri, "/model/", "/invoke");

    private static RecordedMessage ReadInstructions(JsonElement system) => new(Roles.System, Parts.List(system, ReadBlock));

    private static RecordedMessage ReadMessage(JsonElement message) =>
        Parts.Message(message.Get("role"u8).AsName(), Parts.List(message.Get("content"u8), ReadBlock));

    private static void ReadUsage(JsonElement usage, ModelResponse response)
    {
        if (!usage.IsObject())
        {
            return;
        }

        response.ReportUsageBesideCache(ReadCounts(usage));
        ReadTerms(usage, response);
        var iterations = usage.Get("iterations"u8);
        if (iterations.IsArray())
        {
            response.ExtraUsage = ReadExtraUsage(iterations);
        }
    }

    // Fast mode is reported beside the standard tier, and a later event may repeat only the tier.
    private static void ReadTerms(JsonElement usage, ModelResponse response)
    {
        var isFast = usage.Get("speed"u8).Is("fast"u8) || response.Terms.Tier == FastTier;
        response.ReportTier(isFast ? FastTier : usage.Get("service_tier"u8).AsName());
        response.Terms = response.Terms.WithGeography(usage.Get("inference_geo"u8).AsName());
    }

    // The top-level counts cover only iterations of type "message". Compaction and advisors are billed besides.
    private static List<(string? Model, TokenUsage Usage)> ReadExtraUsage(JsonElement iterations)
    {
        List<(string? Model, TokenUsage Usage)> extra = [];
        foreach (var iteration in iterations.Items())
        {
            if (iteration.Get("type"u8).AsName() is "compaction" or "advisor_message")
            {
                extra.Add((Model: iteration.Get("model"u8).AsName(), Usage: ReadCounts(iteration).WithCacheInInput()));
            }
        }

        return extra;
    }

    private static TokenUsage ReadCounts(JsonElement usage) =>
        new()
        {
            InputTokens = usage.Get("input_tokens"u8).AsInteger(),
            OutputTokens = usage.Get("output_tokens"u8).AsInteger(),
            CacheReadTokens = usage.Get("cache_read_input_tokens"u8).AsInteger(),
            CacheCreationTokens = usage.Get("cache_creation_input_tokens"u8).AsInteger(),
            CacheCreationOneHourTokens = usage.Get("cache_creation"u8).Get("ephemeral_1h_input_tokens"u8).AsInteger(),
            ReasoningTokens = usage.Get("output_tokens_details"u8).Get("thinking_tokens"u8).AsInteger(),
            WebSearches = usage.Get("server_tool_use"u8).Get("web_search_requests"u8).AsInteger(),
        };

    private static void ReadBlockEvent(JsonElement blockEvent, ReplyBuilder reply)
    {
        var key = blockEvent.Get("index"u8).AsInteger() ?? 0;
        var start = blockEvent.Get("content_block"u8);
        if (start.IsObject())
        {
            reply.Open(key, ReadBlock(start));
        }

        var delta = blockEvent.Get("delta"u8);
        reply.Append(key, PartTypes.Text, delta.Get("text"u8).AsString());
        reply.Append(key, PartTypes.Reasoning, delta.Get("thinking"u8).AsString());
        reply.Append(key, PartTypes.ToolCall, delta.Get("partial_json"u8).AsString());
    }

    private static MessagePart ReadToolResult(JsonElement block)
    {
        var result = Parts.ToolResult(block.Get("tool_use_id"u8), block.Get("content"u8), ReadBlock);
        return result with { IsError = block.Get("is_error"u8).IsTrue() };
    }

    private static MessagePart ReadServerToolCall(JsonElement block) =>
        Parts.ServerToolCall(block.Get("id"u8).AsName(), block.Get("name"u8).AsName(), block.Get("input"u8).AsJson());

    private static MessagePart ReadServerToolResult(string type, JsonElement block) =>
        Parts.ServerToolResult(block.Get("tool_use_id"u8).AsName(), type, block.Get("content"u8).AsJson());

    // An image or a document is known by its source, whatever the block's type.
    private static MessagePart ReadAttachment(string? type, JsonElement block)
    {
        var source = block.Get("source"u8);
        return source.Get("type"u8).AsName() switch
        {
            "base64" => Parts.Blob(source.Get("media_type"u8).AsName(), source.Get("data"u8)),
            "url" => Parts.Link(type, source.Get("url"u8).AsString()),
            "file" => Parts.File(type, source.Get("file_id"u8).AsString()),
            _ => Parts.Other(type, block),
        };
    }
}
