namespace Stakeout.Collector.Senders;

/// <summary>The agent frameworks that write their spans themselves. Each has a file in this folder.</summary>
internal static class AgentFrameworks
{
    public static SenderNames[] Names { get; } = [];

    public static ISenderDialect[] Dialects { get; } = [];
}
