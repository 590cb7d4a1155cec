namespace Stakeout;

/// <summary>What statistics are grouped by, which also decides whether they count steps or runs.</summary>
internal enum StatsGroup
{
    Node,
    Agent,

    /// <summary>The nodes that are no agents.</summary>
    PlainNode,
    Tool,
    Model,

    /// <summary>Counts model calls, since one run may use several prompts.</summary>
    PromptVersion,
    Name,
    User,
    Day,
    Hour,
    Minute,

    /// <summary>All the runs, as one group without a key.</summary>
    All,
}

/// <summary>What every store needs to know to aggregate a <see cref="StatsGroup"/>.</summary>
internal static class StatsGroups
{
    public const int MaxRows = 10_000;

    public static readonly (string Column, double Fraction)[] Percentiles = [("p50", 0.5), ("p95", 0.95), ("p99", 0.99)];

    extension(StatsGroup group)
    {
        /// <summary>The kind of step that the group counts; null when it counts runs.</summary>
        public StepKind? CountedKind =>
            group switch
            {
                StatsGroup.Node or StatsGroup.Agent or StatsGroup.PlainNode => StepKind.Node,
                StatsGroup.Tool => StepKind.Tool,
                StatsGroup.Model or StatsGroup.PromptVersion => StepKind.Llm,
                _ => null,
            };

        /// <summary>For a period, how much of an ISO time in UTC is its key.</summary>
        public int? TimeKeyLength =>
            group switch
            {
                StatsGroup.Day => "2026-01-02".Length,
                StatsGroup.Hour => "2026-01-02T03".Length,
                StatsGroup.Minute => "2026-01-02T03:04".Length,
                _ => null,
            };
    }
}
