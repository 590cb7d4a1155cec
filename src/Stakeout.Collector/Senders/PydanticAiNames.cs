namespace Stakeout.Collector.Senders;

/// <summary>Where Pydantic AI departs from the GenAI conventions.</summary>
internal static class PydanticAiNames
{
    public static SenderNames All { get; } =
        new()
        {
            [SpanField.CacheReadTokens] = ["gen_ai.usage.details.cache_read_tokens"],
            [SpanField.CacheCreationTokens] = ["gen_ai.usage.details.cache_write_tokens"],
        };
}
