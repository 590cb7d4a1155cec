using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Explain;

public sealed class InsightsTests
{
    [Fact]
    public void A_sound_run_has_none() => Assert.Empty(InsightsOf(Shop.Good));

    [Fact]
    public void A_run_may_have_several_kinds() =>
        Assert.Equal([InsightKind.Retries, InsightKind.Truncated], InsightsOf(Shop.Refund).Select(found => found.Kind).Order());

    [Fact]
    public void A_loop_lists_every_identical_call()
    {
        var loop = Assert.Single(InsightsOf(FourIdenticalSearches()));

        Assert.Equal(InsightKind.Loop, loop.Kind);
        Assert.Equal([2, 4, 6, 8], loop.Steps.Select(step => step.Number));
    }

    [Fact]
    public void A_loop_costs_its_repeats_with_the_calls_that_asked_for_them()
    {
        var loop = Assert.Single(InsightsOf(FourIdenticalSearches()));

        Assert.Equal(300, loop.Totals.InputTokens);
        Assert.Equal(0.003m, loop.Totals.CostUsd);
        Assert.Equal(33, loop.LatencyMs);
    }

    [Fact]
    public void Retries_cost_the_failed_try_with_the_call_that_asked_again()
    {
        var retries = Assert.Single(InsightsOf(Shop.Refund), found => found.Kind == InsightKind.Retries);

        Assert.Equal(31, retries.LatencyMs);
        Assert.Equal(0.001m, retries.Totals.CostUsd);
    }

    [Fact]
    public void A_truncated_reply_without_a_price_is_given_no_cost()
    {
        var truncated = Assert.Single(InsightsOf(Shop.Refund), found => found.Kind == InsightKind.Truncated);

        Assert.Null(truncated.Totals.CostUsd);
        Assert.Equal(1, truncated.Totals.UnpricedCalls);
    }

    [Fact]
    public void A_growing_context_is_found_despite_a_small_dip()
    {
        var story = new Story("r").Says("a", 1000).Says("b", 3000).Says("dip", 2990).Says("c", 9000);

        var growing = Assert.Single(InsightsOf(story));

        Assert.Equal(InsightKind.GrowingContext, growing.Kind);
        Assert.Equal(14_990, growing.Totals.InputTokens);
    }

    [Fact]
    public void A_context_that_was_trimmed_is_not_growing() =>
        Assert.Empty(InsightsOf(new Story("r").Says("a", 1000).Says("b", 8000).Says("trimmed", 2000).Says("c", 9000)));

    [Fact]
    public void A_long_prefix_that_is_never_cached_is_found_across_runs()
    {
        var prefix = Assert.Single(InsightsOfThreeRuns(prefixChars: 5000, cachedInLast: 0));

        Assert.Equal(InsightKind.UncachedPrefix, prefix.Kind);
        Assert.Equal(0.04m, prefix.Totals.CostUsd);
    }

    [Theory]
    [InlineData(5000, 1024L)]
    [InlineData(5000, null)]
    [InlineData(300, 0L)]
    public void A_prefix_that_is_short_or_may_have_been_cached_is_not_reported(int prefixChars, long? cachedInLast) =>
        Assert.Empty(InsightsOfThreeRuns(prefixChars, cachedInLast));

    private static List<Insight> InsightsOf(Story story) => Insights.Of(new RunIndex(story.Tree));

    private static Story FourIdenticalSearches()
    {
        var story = new Story("r");
        for (var i = 0; i < 4; i++)
        {
            story.Asks(("search", "q")).Tool("search", "q", "nothing", milliseconds: 10);
        }

        return story;
    }

    private static List<Insight> InsightsOfThreeRuns(int prefixChars, long? cachedInLast)
    {
        var insights = new Insights();
        insights.Add(Run("a", cachedTokens: 0));
        insights.Add(Run("b", cachedTokens: 0));
        insights.Add(Run("c", cachedInLast));
        return insights.Result();

        RunIndex Run(string id, long? cachedTokens)
        {
            var story = new Story(id) { History = [new("system", new string('x', prefixChars)), new("user", $"{id}?")] };
            story.Says("ok", 2000, call => call with { Usage = call.Usage with { CacheReadTokens = cachedTokens } });
            return new RunIndex(story.Tree);
        }
    }
}
