namespace Stakeout.Collector.Senders;

/// <summary>The other ways in which libraries and apps spell counts and costs under <c>gen_ai</c>.</summary>
internal static class UsageSpellings
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.TotalTokens] = Usage("total_tokens"),
            [SpanField.CacheReadTokens] = Usage(
                "cache_read_tokens",
                "cache.read_input_tokens",
                "cached_tokens",
                "cached_input_tokens",
                "input_cached_tokens",
                "input_tokens.cache_read",
                "input_tokens_details.cached_tokens",
                "prompt_tokens_details.cached_tokens",
                "prompt_tokens_details.cache_read",
                "details.cache_read_input_tokens"
            ),
            [SpanField.CacheCreationTokens] = Usage(
                "cache_write.input_tokens",
                "cache_write_input_tokens",
                "cache_write_tokens",
                "cache_creation_tokens",
                "cache.creation_input_tokens",
                "input_tokens.cache_write",
                "input_tokens.cache_creation",
                "input_tokens_details.cache_write_tokens",
                "prompt_tokens_details.cache_write",
                "prompt_tokens_details.cache_creation_tokens",
                "details.cache_creation_input_tokens"
            ),
            [SpanField.CacheCreationOneHourTokens] = Usage("cache_creation.ephemeral_1h_input_tokens"),
            [SpanField.ReasoningTokens] = Usage(
                "reasoning_output_tokens",
                "output_tokens.reasoning",
                "output_tokens_details.reasoning_tokens",
                "completion_tokens_details.reasoning_tokens",
                "completion_tokens_details.reasoning",
                "details.reasoning_tokens"
            ),
            [SpanField.InputAudioTokens] = Usage(
                "audio.input_tokens",
                "input_audio_tokens",
                "prompt_tokens_details.audio_tokens",
                "details.input_audio_tokens"
            ),
            [SpanField.OutputAudioTokens] = Usage(
                "audio.output_tokens",
                "output_audio_tokens",
                "completion_tokens_details.audio_tokens",
                "completion_tokens_details.audio",
                "details.output_audio_tokens"
            ),
            [SpanField.CostUsd] = [.. Usage("total_cost", "cost_usd"), "gen_ai.cost.total_cost", "gen_ai.cost.total_tokens"],
        };

    private static string[] Usage(params string[] names) => [.. names.Select(name => $"gen_ai.usage.{name}")];
}
