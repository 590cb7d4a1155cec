using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers;
using Stakeout.Providers.Dialects;

namespace Stakeout.Collector.Spans;

/// <summary>Reads an object of counts in the form of OpenAI, Anthropic, Gemini, Bedrock or LangChain.</summary>
internal static class JsonUsage
{
    /// <summary>With the cache inside the input and the reasoning inside the output.</summary>
    public static TokenUsage Read(JsonElement usage)
    {
        if (usage.Get("promptTokenCount"u8, "prompt_token_count"u8).HasValue())
        {
            return OfGemini(usage);
        }

        var response = new ModelResponse(ReplyDetail.Nothing);
        OpenAIUsage.Read(usage, response);
        var counts = response.Usage.UpdatedBy(OfOthers(usage)).Plausible();

        // Only Anthropic's own object has these counts and no total.
        var total = usage.Get("total_tokens"u8, "totalTokens"u8).AsInteger();
        var isAnthropics = total is null && usage.Get("cache_read_input_tokens"u8, "cache_creation_input_tokens"u8).HasValue();
        return isAnthropics ? counts.WithCacheInInput() : SpanUsage.WithPartsInside(counts, total);
    }

    /// <summary>The parts of the input and the output, as LangChain details them.</summary>
    public static TokenUsage OfLangChainDetails(JsonElement input, JsonElement output)
    {
        var oneHour = input.Get("ephemeral_1h_input_tokens"u8).AsInteger();
        var byLifetime = TokenUsage.Sum(oneHour, input.Get("ephemeral_5m_input_tokens"u8).AsInteger());
        return new()
        {
            CacheReadTokens = input.Get("cache_read"u8, "priority_cache_read"u8).Or(input.Get("flex_cache_read"u8)).AsInteger(),

            // Where it details the writes by their lifetime, it may set their sum to 0.
            CacheCreationTokens = byLifetime > 0 ? byLifetime : input.Get("cache_creation"u8).AsInteger(),
            CacheCreationOneHourTokens = oneHour,
            InputAudioTokens = input.Get("audio"u8).AsInteger(),
            OutputAudioTokens = output.Get("audio"u8).AsInteger(),
            ReasoningTokens = output.Get("reasoning"u8, "priority_reasoning"u8).Or(output.Get("flex_reasoning"u8)).AsInteger(),
        };
    }

    private static TokenUsage OfOthers(JsonElement usage)
    {
        var ofProviders = new TokenUsage
        {
            InputTokens = usage.Get("inputTokens"u8, "promptTokens"u8).AsInteger(),
            OutputTokens = usage.Get("outputTokens"u8, "completionTokens"u8).AsInteger(),
            CacheReadTokens = usage.Get("cache_read_input_tokens"u8, "cacheReadInputTokens"u8).AsInteger(),
            CacheCreationTokens = usage.Get("cacheWriteInputTokens"u8).AsInteger(),
            CacheCreationOneHourTokens = usage.Get("cache_creation"u8).Get("ephemeral_1h_input_tokens"u8).AsInteger(),
        };
        return ofProviders.UpdatedBy(
            OfLangChainDetails(usage.Get("input_token_details"u8), usage.Get("output_token_details"u8))
        );
    }

    // Its Python client spells the members in snake case.
    private static TokenUsage OfGemini(JsonElement usage)
    {
        var prompt = usage.Get("promptTokenCount"u8, "prompt_token_count"u8).AsInteger();
        var toolResults = usage.Get("toolUsePromptTokenCount"u8, "tool_use_prompt_token_count"u8).AsInteger();
        var thoughts = usage.Get("thoughtsTokenCount"u8, "thoughts_token_count"u8).AsInteger();
        var counts = new TokenUsage
        {
            InputTokens = TokenUsage.Sum(prompt, toolResults),
            OutputTokens = TokenUsage.Sum(
                usage.Get("candidatesTokenCount"u8, "candidates_token_count"u8).AsInteger(),
                thoughts
            ),
            CacheReadTokens = usage.Get("cachedContentTokenCount"u8, "cached_content_token_count"u8).AsInteger(),
            ReasoningTokens = thoughts,
        };
        return counts.Plausible();
    }
}
