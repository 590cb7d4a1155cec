namespace Stakeout.Tests.Storage;

public sealed class StatsRowTests
{
    [Theory]
    [InlineData(3, 1, 0.3333)]
    [InlineData(3, null, null)]
    [InlineData(0, 0, null)]
    public void The_cache_hit_rate_needs_both_counts(int input, int? cacheRead, double? expected)
    {
        var totals = new RunTotals { InputTokens = input, CacheReadTokens = cacheRead };

        var row = new StatsRow { Totals = totals };

        Assert.Equal(expected, row.CacheHitRate);
    }
}
