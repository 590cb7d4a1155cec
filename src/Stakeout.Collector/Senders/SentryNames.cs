namespace Stakeout.Collector.Senders;

/// <summary>Where Sentry's SDKs depart from the GenAI conventions.</summary>
internal static class SentryNames
{
    public static SenderNames All { get; } = new() { [SpanField.CacheReadTokens] = ["gen_ai.usage.input_tokens.cached"] };
}
