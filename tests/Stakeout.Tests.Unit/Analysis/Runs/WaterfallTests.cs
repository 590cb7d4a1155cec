using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class WaterfallTests
{
    [Fact]
    public void Steps_in_a_cycle_or_an_endless_chain_all_stay_in_the_tree()
    {
        const int Count = 5000;
        var run = Records.Run("r");
        var ring = Enumerable.Range(0, Count).Select(ChildOfTheOneBefore);

        Assert.Equal(Count, Waterfall.Of(new RunTree(run, ring)).Count);

        StepRecord ChildOfTheOneBefore(int i) =>
            Records.Step(run, $"{i}", StepKind.Node, i + 1, 9000) with
            {
                ParentStepId = $"r-{(i + Count - 1) % Count}",
            };
    }

    [Fact]
    public void A_bar_is_a_fraction_of_the_runs_time()
    {
        var run = Records.Run("r");

        var row = Assert.Single(Waterfall.Of(new RunTree(run, [Records.Step(run, "t", StepKind.Tool, start: 250, end: 500)])));

        Assert.Equal(0.25, row.Start);
        Assert.Equal(0.5, row.End);
    }

    [Fact]
    public void A_node_has_the_totals_of_all_beneath_it() =>
        Assert.Equal(400, Waterfall.Of(Shop.Good.Tree).Single(row => row.Step.Name == "answer").Totals.InputTokens);

    [Fact]
    public void The_children_of_a_step_that_is_left_out_move_up()
    {
        var rows = Waterfall.Of(Shop.Good.Tree, isShown: step => step.Name != "plan");

        Assert.Equal([0, 0, 0, 1, 1, 1], rows.Select(row => row.Depth));
    }
}
