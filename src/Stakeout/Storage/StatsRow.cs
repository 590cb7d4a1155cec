namespace Stakeout;

/// <summary>
/// One group's figures. Percentiles are by nearest rank, over what has ended. A node's totals are those of the model calls
/// for which it is the nearest node.
/// </summary>
internal sealed record StatsRow(
    string? Key,
    long Count,
    long Errors,
    double? MeanMs,
    double? P50Ms,
    double? P95Ms,
    double? P99Ms,
    RunTotals Totals
)
{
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
