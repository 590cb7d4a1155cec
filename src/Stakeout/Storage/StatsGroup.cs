namespace Stakeout;

/// <summary>What statistics are grouped by, which also decides whether they count steps or runs.</summary>
public enum StatsGroup
{
    /// <summary>Nodes, agents included, by name.</summary>
    Node,

    /// <summary>The nodes that are agents, by name.</summary>
    Agent,

    /// <summary>The nodes that are no agents, by name.</summary>
    PlainNode,

    /// <summary>Tool calls, by name.</summary>
    Tool,

    /// <summary>Model calls, by the model that answered, or else the one asked for.</summary>
    Model,

    /// <summary>Model calls, by their prompt version or else their run's. One run may use several prompts.</summary>
    PromptVersion,

    /// <summary>Runs, by name.</summary>
    Name,

    /// <summary>Runs, by user.</summary>
    User,

    /// <summary>Runs, by service.</summary>
    Service,

    /// <summary>Runs, by the day of their start in UTC, such as <c>2026-01-02</c>.</summary>
    Day,

    /// <summary>Runs, by the hour of their start in UTC, such as <c>2026-01-02T03</c>.</summary>
    Hour,

    /// <summary>Runs, by the minute of their start in UTC, such as <c>2026-01-02T03:04</c>.</summary>
    Minute,

    /// <summary>All the runs, as one group without a key.</summary>
    All,

    /// <summary>Runs, by environment.</summary>
    Environment,

    /// <summary>Runs, by release.</summary>
    Release,
}

/// <summary>What a store is asked to group by: one of the fixed groups, or all runs by a key of their metadata.</summary>
internal sealed record StatsGrouping(StatsGroup Group, string? MetadataKey = null)
{
    /// <summary>The dearest groups are wanted in place of the largest, and their latencies may be left out.</summary>
    public bool IsForCost { get; init; }

    public int MaxRows { get; init; } = StatsGroups.MaxRows;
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
