namespace Stakeout.Collector.Senders;

/// <summary>What OpenLIT adds to the GenAI conventions.</summary>
internal static class OpenLitNames
{
    public static SenderNames All { get; } = new() { [SpanField.CostUsd] = ["gen_ai.usage.cost"] };
}
