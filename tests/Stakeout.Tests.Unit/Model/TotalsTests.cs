namespace Stakeout.Tests.Model;

public sealed class TotalsTests
{
    private static readonly TokenUsage Usage = new() { InputTokens = 10, CacheReadTokens = 4 };

    [Fact]
    public void Ended_calls_are_added_up()
    {
        var totals = RunTotals.None.Add(RecordStatus.Completed, Usage, 1m).Add(RecordStatus.Cancelled, Usage, null);

        Assert.Equal(
            new RunTotals
            {
                InputTokens = 20,
                CacheReadTokens = 8,
                CostUsd = 1m,
                ModelCalls = 2,
                UnpricedCalls = 1,
            },
            totals
        );
    }

    [Fact]
    public void A_running_call_is_not_counted() =>
        Assert.Same(RunTotals.None, RunTotals.None.Add(RecordStatus.Running, Usage, 1m));

    [Fact]
    public void A_refused_call_leaves_no_gap_in_the_cost() =>
        Assert.Equal(new RunTotals { ModelCalls = 1 }, RunTotals.None.Add(RecordStatus.Failed, TokenUsage.Unknown, null));

    [Fact]
    public void The_last_value_of_each_count_wins() =>
        Assert.Equal(Usage with { InputTokens = 12 }, Usage.UpdatedBy(new() { InputTokens = 12 }));

    [Fact]
    public void A_sum_of_usages_covers_every_count()
    {
        var full = Fields.Specimens.Harmless.Step().ModelCall.Usage;

        Assert.Equal(full, TokenUsage.Unknown.Plus(full));
    }

    [Fact]
    public void Cached_tokens_can_be_added_to_the_input() => Assert.Equal(14, Usage.WithCacheInInput().InputTokens);

    [Theory]
    [InlineData(-1L, null)]
    [InlineData(0L, 0L)]
    [InlineData(1_000_000_000_000L, 1_000_000_000_000L)]
    [InlineData(1_000_000_000_001L, null)]
    public void An_implausible_count_is_not_reported(long count, long? expected) =>
        Assert.Equal(
            expected,
            new TokenUsage { InputTokens = count }
                .Plausible()
                .InputTokens
        );
}
