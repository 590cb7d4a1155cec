namespace Stakeout.Collector.Senders;

/// <summary>The agent frameworks that write their spans themselves. Each has a file in this folder.</summary>
internal static class AgentFrameworks
{
    public static SenderNames[] Names { get; } =
    [
        VercelAi.Names,
        Strands.Names,
        GoogleAdk.Names,
        PydanticAi.Names,
        Logfire.Names,
        SpringAi.Names,
        Koog.Names,
        LlamaIndex.Names,
        Mastra.Names,
    ];

    public static ISenderDialect[] Dialects { get; } =
    [
        new VercelAi(),
        new Strands(),
        new GoogleAdk(),
        new PydanticAi(),
        new Logfire(),
        new SpringAi(),
        new Koog(),
        new AutoGen(),
        new LlamaIndex(),
        new Mastra(),
        new ClaudeAgent(),
    ];
}
