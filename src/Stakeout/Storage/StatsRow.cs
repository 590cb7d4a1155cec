namespace Stakeout;

/// <summary>One group's figures. Latencies are of what has ended, and percentiles are by nearest rank.</summary>
public sealed record StatsRow
{
    internal StatsRow() { }

    /// <summary>What the group has in common, such as a name; null for those without one.</summary>
    public string? Key { get; internal init; }

    /// <summary>How many runs or steps it has.</summary>
    public long Count { get; internal init; }

    /// <summary>How many of them failed.</summary>
    public long Errors { get; internal init; }

    /// <summary>The mean latency in milliseconds.</summary>
    public double? MeanMs { get; internal init; }

    /// <summary>The median latency in milliseconds.</summary>
    public double? P50Ms { get; internal init; }

    /// <summary>The 95th percentile of the latency in milliseconds.</summary>
    public double? P95Ms { get; internal init; }

    /// <summary>The 99th percentile of the latency in milliseconds.</summary>
    public double? P99Ms { get; internal init; }

    /// <summary>
    /// Whether the percentiles are only within 1% of the true ones, as they may be in a group of more than 200. Every other figure is
    /// exact. See <see cref="RunQuery.ExactPercentiles"/>.
    /// </summary>
    public bool PercentilesAreApproximate { get; internal init; }

    /// <summary>Tokens and cost. A node's are those of the model calls for which it is the nearest node.</summary>
    public RunTotals Totals { get; internal init; } = RunTotals.None;

    /// <summary>The share of input tokens that were read from a cache.</summary>
    public double? CacheHitRate
    {
        get
        {
            if (Totals is not { InputTokens: long input, CacheReadTokens: long read } || input <= 0)
            {
                return null;
            }

            return Math.Round((double)read / input, digits: 4);
        }
    }
}
