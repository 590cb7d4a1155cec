using Stakeout.Analysis;

namespace Stakeout.Tests.Analysis;

public sealed class LabelsTests
{
    [Theory]
    [InlineData("aa01", "aa01")]
    [InlineData("0123456789abcdef0123456789abcdef", "0123456789abcd")]
    [InlineData("00000000000000000123456789abcdef", "0123456789abcd")]
    public void A_short_id_is_the_start_of_an_id_without_its_padding(string runId, string expected) =>
        Assert.Equal(expected, Labels.ShortId(runId));

    [Theory]
    [InlineData(0, 14)]
    [InlineData(16, 17)]
    [InlineData(30, 22)]
    public void Short_ids_grow_until_they_differ_as_far_as_there_is_room(int sharedChars, int expected)
    {
        var shared = new string('f', sharedChars);

        Assert.Equal(expected, Labels.ShortIdLength([Records.Run(shared + "a"), Records.Run(shared + "b")]));
    }

    [Fact]
    public void A_failure_ends_with_its_error() => Assert.Equal("failed: The bank is down.", Labels.Ending(Shop.Refund.Run));

    [Fact]
    public void Usage_names_the_calls_that_its_cost_leaves_out() =>
        Assert.Equal(
            "5,200 tokens in (4,000 cached), 30 out, $0.002000 and 1 unpriced call",
            Labels.Usage(Shop.Refund.Tree.Run.Totals)
        );
}
