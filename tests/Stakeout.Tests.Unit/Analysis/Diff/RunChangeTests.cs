using Stakeout.Analysis.Diff;

namespace Stakeout.Tests.Analysis.Diff;

public sealed class RunChangeTests
{
    [Theory]
    [InlineData(100, 150, "+50 (50%)")]
    [InlineData(100, 75, "-25 (25%)")]
    [InlineData(0, 20, "+20")]
    [InlineData(100, 100, "same")]
    public void A_change_has_its_sign_with_its_share_of_the_first_figure(long tokensA, long tokensB, string expected)
    {
        var changes = RunChange.Between(new Story("a").Says("ok", tokensA).Tree, new Story("b").Says("ok", tokensB).Tree);

        Assert.Equal(expected, changes.Single(change => change.Measure == "input_tokens").ShowChange());
    }

    [Fact]
    public void A_cost_that_leaves_out_unpriced_calls_has_no_change()
    {
        var changes = RunChange.Between(Shop.Good.Tree, Shop.Refund.Tree);

        Assert.Null(changes.Single(change => change.Measure == "cost_usd").Change);
    }
}
