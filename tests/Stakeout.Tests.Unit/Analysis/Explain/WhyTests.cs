using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Explain;

public sealed class WhyTests
{
    private const int TrackingStep = 6;

    [Fact]
    public void The_chain_follows_each_first_cause_back_to_the_top() =>
        Assert.Equal(
            [
                "6: RequestedBy 5, ArgumentFrom 3, Parent 4",
                "5: ReadResultOf 3, Parent 4",
                "3: RequestedBy 2, Parent 1",
                "2: Parent 1",
                "1: ",
            ],
            WhyOf(Shop.Good, TrackingStep).Chain.Select(Describe)
        );

    [Fact]
    public void An_argument_that_came_from_a_tool_is_named_with_its_value() =>
        Assert.Equal("$.order = A-1042", WhyOf(Shop.Good, TrackingStep).Chain[0].Causes[1].Detail);

    [Fact]
    public void The_prompt_is_what_the_user_asked() =>
        Assert.Equal("Where is my order?", WhyOf(Shop.Good, TrackingStep).Prompt);

    [Theory]
    [InlineData("pay", 1, "2: Retries 1")]
    [InlineData("pay", 2, "2: ")]
    [InlineData("mail", 1, "2: ")]
    public void Only_the_same_tool_with_the_same_arguments_is_a_retry(string tool, int amount, string expected)
    {
        var story = new Story("r").Tool("pay", new { amount = 1 }, error: "down").Tool(tool, new { amount });

        Assert.Equal(expected, Describe(WhyOf(story, stepNumber: 2).Chain[0]));
    }

    [Theory]
    [InlineData(1042, "the user gave it")]
    [InlineData(7777, "the result has it only as part of other numbers")]
    public void A_value_is_not_traced_to_a_tool_that_has_it_by_chance(int value, string reason)
    {
        var story = new Story("r", "Track 1042 please")
            .Tool("list", null, new[] { 1042, 77771, 7777.5 })
            .Asks(("track", new { value }))
            .Tool("track", new { value });

        var causes = Describe(WhyOf(story, stepNumber: 3).Chain[0]);

        Assert.True(causes == "3: RequestedBy 2", $"The causes are '{causes}', though {reason}.");
    }

    [Fact]
    public void A_later_message_in_the_users_role_is_named_apart_from_the_prompt()
    {
        var story = new Story("r").Says("Which one?");
        story.History.Add(new("user", "Observation: none"));

        var why = WhyOf(story.Says("Sorry."), stepNumber: 2);

        Assert.Equal("Where is my order?", why.Prompt);
        Assert.Equal("Observation: none", why.LaterMessage);
    }

    [Fact]
    public void A_very_long_chain_is_shortened()
    {
        var story = new Story("r");
        for (var attempt = 0; attempt <= Why.MaxLinks; attempt++)
        {
            story.Tool("pay", 1, error: "down");
        }

        var why = WhyOf(story, stepNumber: Why.MaxLinks + 1);

        Assert.True(why.IsShortened);
        Assert.Equal(Why.MaxLinks, why.Chain.Count);
    }

    private static Why WhyOf(Story story, int stepNumber)
    {
        var tree = story.Tree;
        return Why.Of(new RunIndex(tree), tree.Steps[stepNumber - 1]);
    }

    private static string Describe(Link link) =>
        $"{link.Step.Number}: {string.Join(", ", link.Causes.Select(cause => $"{cause.Kind} {cause.Step.Number}"))}";
}
