using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class RunIndexTests
{
    [Fact]
    public void A_call_beside_a_failure_is_no_retry()
    {
        var tree = new Story("r").Tool("pay", 1, error: "down", overlapsNext: true).Tool("pay", 1).Tree;

        Assert.Null(new RunIndex(tree).PreviousAttemptOf(tree.Steps[1]));
    }

    [Fact]
    public void A_tool_call_without_content_is_no_retry()
    {
        var tree = new Story("r").Tool("pay", 1, error: "down").Tool("pay", 2).Tree.WithoutStepContent();

        Assert.Null(new RunIndex(tree).PreviousAttemptOf(tree.Steps[1]));
    }

    [Fact]
    public void A_model_call_without_content_is_a_retry_by_its_attempts_number()
    {
        var story = new Story("r").Refused("429").Says("ok", change: call => call with { Attempt = 2 });
        var tree = story.Tree.WithoutStepContent();

        Assert.Same(tree.Steps[0], new RunIndex(tree).PreviousAttemptOf(tree.Steps[1]));
    }

    [Theory]
    [InlineData("2", "pay")]
    [InlineData("#3", "mail")]
    [InlineData("pay", "pay pay")]
    [InlineData("order-3", "mail")]
    [InlineData("orde", "pay pay mail")]
    [InlineData("ord", "")]
    [InlineData("4", "")]
    public void Steps_are_found_by_number_name_or_id(string reference, string expectedNames)
    {
        var index = new RunIndex(new Story("order").Tool("pay", 1).Tool("pay", 2).Tool("mail", 1).Tree);

        Assert.Equal(expectedNames, string.Join(' ', index.Find(reference).Select(step => step.Name)));
    }
}
