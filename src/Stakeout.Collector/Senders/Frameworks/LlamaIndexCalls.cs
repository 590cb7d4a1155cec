using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout.Collector.Senders;

/// <summary>Reads a model call from the members of <see cref="LlamaIndex"/>'s events.</summary>
internal static class LlamaIndexCalls
{
    private const string Raw = "response.raw.";
    private const string Message = "response.message.";

    /// <summary>Null for a class that speaks to more than one provider, or to one that is not known here.</summary>
    public static string? Provider(string? className) =>
        className?.ToLowerInvariant() switch
        {
            "openai_llm" or "openai_responses_llm" or "openaiembedding" => ProviderNames.OpenAI,
            "azure_openai_llm" or "azureopenaiembedding" => ProviderNames.AzureOpenAI,
            "anthropic_llm" => ProviderNames.Anthropic,
            "bedrock_converse_llm" or "bedrock_llm" or "bedrockembedding" => ProviderNames.Bedrock,
            "ollama_llm" or "ollamaembedding" => ProviderNames.Ollama,
            _ => null,
        };

    public static List<RecordedMessage> Prompt(Attributes members)
    {
        using var messages = SpanJson.TryParse(members.Text("messages"));
        return messages is null ? [] : [.. messages.RootElement.Items().Select(ReadMessage)];
    }

    public static List<RecordedMessage> Reply(Attributes members)
    {
        using var blocks = SpanJson.TryParse(members.Text($"{Message}blocks"));
        using var toolCalls = SpanJson.TryParse(members.Text($"{Message}additional_kwargs.tool_calls"));
        var parts = ReadParts(blocks?.RootElement ?? default, toolCalls?.RootElement ?? default);
        return parts.Count == 0 ? [] : [new(Roles.Assistant, parts)];
    }

    /// <summary>The provider's own response lies under <c>raw</c>.</summary>
    public static void RestateResponse(Attributes attributes, Attributes members)
    {
        attributes.Say(SpanField.ResponseId, members.Text($"{Raw}id"));
        attributes.Say(SpanField.ResponseModel, members.Text($"{Raw}model", $"{Raw}model_version"));
        attributes.SayUsage(Usage(members));
    }

    private static TokenUsage Usage(Attributes members)
    {
        var anthropicRead = Count("usage.cache_read_input_tokens", "usage.cacheReadInputTokens");
        var anthropicWritten = Count("usage.cache_creation_input_tokens", "usage.cacheWriteInputTokens");
        var thoughts = Count("usage_metadata.thoughts_token_count");
        var input = Count("usage.prompt_tokens", "usage.input_tokens", "usage.inputTokens", "usage_metadata.prompt_token_count")
            ?? members.Integer("response.additional_kwargs.prompt_tokens");
        var output = Count(
            "usage.completion_tokens",
            "usage.output_tokens",
            "usage.outputTokens",
            "usage_metadata.candidates_token_count"
        ) ?? members.Integer("response.additional_kwargs.completion_tokens");
        var cached = Count(
            "usage.prompt_tokens_details.cached_tokens",
            "usage.input_tokens_details.cached_tokens",
            "usage_metadata.cached_content_token_count"
        );
        var reasoning = Count(
            "usage.completion_tokens_details.reasoning_tokens",
            "usage.output_tokens_details.reasoning_tokens"
        );

        // Anthropic and Bedrock count the cache apart from the input, and Gemini the thoughts apart from the output.
        return new()
        {
            InputTokens = input + (anthropicRead ?? 0) + (anthropicWritten ?? 0),
            OutputTokens = TokenUsage.Sum(output, thoughts),
            CacheReadTokens = anthropicRead ?? cached,
            CacheCreationTokens = anthropicWritten,
            ReasoningTokens = thoughts ?? reasoning,
        };

        long? Count(params string[] names) =>
            names.Select(name => members.Integer(Raw + name)).FirstOrDefault(count => count >= 0);
    }

    private static RecordedMessage ReadMessage(JsonElement message)
    {
        var role = JsonMessages.RoleNamed(message.Get("role"u8).AsName()) ?? Roles.User;
        var others = message.Get("additional_kwargs"u8);
        var parts = ReadParts(message.Get("blocks"u8), others.Get("tool_calls"u8));
        if (role == Roles.Tool)
        {
            return new(role, [Parts.ToolResult(others.Get("tool_call_id"u8), JsonText.Quote(Parts.JoinText(parts)))]);
        }

        return new(role, parts);
    }

    /// <summary>Tool calls are blocks in newer versions, and may be repeated in the provider's form.</summary>
    private static List<MessagePart> ReadParts(JsonElement blocks, JsonElement toolCalls)
    {
        var parts = Parts.List(blocks, ReadBlock);
        if (!parts.Exists(part => part.Type == PartTypes.ToolCall))
        {
            parts.AddRange(toolCalls.Items().Select(JsonParts.ToolCall));
        }

        return parts;
    }

    // Any other block may hold a file's bytes, so only its type is kept.
    private static MessagePart ReadBlock(JsonElement block) =>
        block.Get("block_type"u8).AsName() switch
        {
            "text" => Parts.Text(block.Get("text"u8)),
            "thinking" => Parts.Reasoning(block.Get("content"u8).AsString()),
            "tool_call" => Parts.ToolCall(block.Get("tool_call_id"u8), block.Get("tool_name"u8), block.Get("tool_kwargs"u8)),
            var other => Parts.Other(other, default),
        };
}
