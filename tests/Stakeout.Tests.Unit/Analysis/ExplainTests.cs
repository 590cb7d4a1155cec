using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis;

public sealed class ExplainTests
{
    [Fact]
    public void Why_leads_from_a_tool_call_through_its_request_and_arguments_to_the_prompt()
    {
        var why = Why.Of(new(Shop.Good.Tree), Shop.Good.Tree.Steps[5]);

        Assert.Equal(
            [
                "6: RequestedBy 5, ArgumentFrom 3, Parent 4",
                "5: ReadResultOf 3, Parent 4",
                "3: RequestedBy 2, Parent 1",
                "2: Parent 1",
                "1: ",
            ],
            why.Chain.Select(Describe)
        );
        Assert.Equal("$.order = A-1042", why.Chain[0].Causes[1].Detail);
        Assert.Equal("Where is my order?", why.Prompt);
    }

    [Theory]
    [InlineData("pay", 1, "2: Retries 1")]
    [InlineData("pay", 2, "2: ")]
    [InlineData("mail", 1, "2: ")]
    public void Only_the_same_tool_with_the_same_arguments_is_a_retry(string tool, int amount, string expected)
    {
        var tree = new Story("r").Tool("pay", new { amount = 1 }, error: "down").Tool(tool, new { amount }).Tree;

        Assert.Equal(expected, Describe(Why.Of(new(tree), tree.Steps[1]).Chain[0]));
    }

    [Fact]
    public void A_call_beside_a_failure_or_without_content_is_no_retry()
    {
        var parallel = new Story("r").Tool("pay", 1, error: "down", overlapsNext: true).Tool("pay", 1).Tree;
        var told = new Story("r").Tool("pay", 1, error: "down").Tool("pay", 2).Tree;
        var blind = new RunTree(told.Run, told.Steps.Select(step => (StepRecord)step.WithoutContent(ContentState.NotCaptured)));

        Assert.All([parallel, blind], tree => Assert.Null(new RunIndex(tree).PreviousAttemptOf(tree.Steps[1])));
    }

    [Fact]
    public void A_value_that_the_user_gave_or_that_is_only_part_of_another_did_not_come_from_a_tool()
    {
        var tree = new Story("r", "Track 1042 please")
            .Tool("list", null, new[] { 1042, 77771, 7777.5 })
            .Asks(("track", new { a = 1042, b = 7777 }))
            .Tool("track", new { a = 1042, b = 7777 })
            .Tree;

        Assert.Equal("3: RequestedBy 2", Describe(Why.Of(new(tree), tree.Steps[2]).Chain[0]));
    }

    [Fact]
    public void The_prompt_is_what_began_the_run_and_a_later_message_is_named_apart()
    {
        var story = new Story("r").Says("Which one?");
        story.History.Add(new("user", "Observation: none"));
        var tree = story.Says("Sorry.").Tree;

        Assert.Equal(
            ("Where is my order?", "Observation: none"),
            Why.Of(new(tree), tree.Steps[1]) is var why ? (why.Prompt, why.LaterMessage) : default
        );
    }

    [Fact]
    public void A_loop_costs_its_repeats_and_the_calls_that_asked_for_them()
    {
        var story = Enumerable
            .Range(0, 4)
            .Aggregate(new Story("r"), (told, _) =>
                told.Asks(("search", "q")).Tool("search", "q", "nothing", milliseconds: 10)
            );

        var loop = Assert.Single(Insights.Of(new(story.Tree)));

        Assert.Equal(
            (InsightKind.Loop, 300, 0.003m, 33),
            (loop.Kind, loop.Totals.InputTokens, loop.Totals.CostUsd, loop.LatencyMs)
        );
        Assert.Equal([2, 4, 6, 8], loop.Steps.Select(step => step.Number));
    }

    [Fact]
    public void Retries_truncation_and_growth_are_found_and_a_sound_run_has_nothing()
    {
        var refund = Insights.Of(new(Shop.Refund.Tree)).ToDictionary(insight => insight.Kind);
        var growing = Assert.Single(
            Insights.Of(new(new Story("r").Says("a", 1000).Says("b", 3000).Says("dip", 2990).Says("c", 9000).Tree))
        );

        Assert.Equal([InsightKind.Retries, InsightKind.Truncated], refund.Keys.Order());
        Assert.Equal((31, 0.001m), (refund[InsightKind.Retries].LatencyMs, refund[InsightKind.Retries].Totals.CostUsd));
        Assert.Equal(
            (null, 1),
            (refund[InsightKind.Truncated].Totals.CostUsd, refund[InsightKind.Truncated].Totals.UnpricedCalls)
        );
        Assert.Equal((InsightKind.GrowingContext, 14_990), (growing.Kind, growing.Totals.InputTokens));
        Assert.Empty(Insights.Of(new(Shop.Good.Tree)));
    }

    [Theory]
    [InlineData(0L, 5000, true)]
    [InlineData(1024L, 5000, false)]
    [InlineData(null, 5000, false)]
    [InlineData(0L, 300, false)]
    public void A_long_prefix_is_reported_across_runs_only_when_it_is_known_never_to_be_cached(
        long? cached,
        int chars,
        bool isReported
    )
    {
        var insights = new Insights();
        foreach (var run in "abc")
        {
            var story = new Story($"{run}") { History = [new("system", new string('x', chars)), new("user", $"{run}?")] };
            insights.Add(
                new(
                    story
                        .Says("ok", 2000, call =>
                            call with
                            {
                                Usage = call.Usage with { CacheReadTokens = run == 'c' ? cached : 0 },
                            }
                        )
                        .Tree
                )
            );
        }

        Assert.Equal(
            isReported ? [(InsightKind.UncachedPrefix, 0.04m)] : [],
            insights.Result().Select(insight => (insight.Kind, insight.Totals.CostUsd))
        );
    }

    [Fact]
    public void A_conversation_shows_resent_history_once_and_a_repeated_answer_twice()
    {
        var first = new Story("a", "yes").Says("Sure?");
        var second = new Story("b") { History = [.. first.History, new("user", "yes")] }
            .Asks(("pay", 1))
            .Tool("pay", 1, "paid")
            .Says("Done.");
        var trimmed = new Story("c") { History = [second.History[^1], new("user", "yes")] }.Says("Bye.");
        var conversation = new Conversation();

        Assert.Equal(
            ["You help.", "yes", "Sure?", "yes", "pay", "Done.", "yes", "Bye."],
            new[] { first, second, trimmed }
                .SelectMany(story => conversation.Add(story.Tree))
                .Select(e => e.Message?.Text ?? e.Step.Name)
        );
    }

    [Fact]
    public void Steps_in_a_cycle_or_an_endless_chain_all_stay_in_the_tree()
    {
        var run = Records.Run("r");
        var ring = Enumerable
            .Range(0, 5000)
            .Select(i =>
                Records.Step(run, $"{i}", StepKind.Node, i + 1, 9000) with
                {
                    ParentStepId = $"r-{(i + 4999) % 5000}",
                }
            );

        Assert.Equal(5000, Waterfall.Of(new(run, ring)).Count);
    }

    private static string Describe(Link link) =>
        $"{link.Step.Number}: {string.Join(", ", link.Causes.Select(cause => $"{cause.Kind} {cause.Step.Number}"))}";
}
