using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class RunExpectationsTests
{
    [Fact]
    public void A_failed_run_does_not_pass()
    {
        var story = new Story("r1").Says("hi").With(run => run with { Status = RecordStatus.Failed });
        var expect = RunExpectations.Of(story.Tree);

        Assert.Throws<StakeoutTestException>(() => expect.Completed());
        Assert.Throws<StakeoutTestException>(() => expect.NoErrors());
    }

    [Fact]
    public void An_unknown_usage_passes_no_limit()
    {
        var story = new Story("r1").Says("hi", change: call => call with { Usage = new(), CostUsd = null });
        var expect = RunExpectations.Of(story.Tree);

        Assert.Throws<StakeoutTestException>(() => expect.UsagePresent());
        Assert.Throws<StakeoutTestException>(() => expect.MaxTokens(1000));
        Assert.Throws<StakeoutTestException>(() => expect.MaxCostUsd(1));
    }
}
