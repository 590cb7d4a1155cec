namespace Stakeout.Tests.Model;

public sealed class RunTreeTests
{
    private static readonly RunRecord Run = Records.Run("run");
    private static readonly StepRecord Outer = Records.Step(Run, "outer", StepKind.Node, start: 1, end: 9);
    private static readonly StepRecord Inner = Records.Step(Run, "inner", StepKind.Tool, start: 2, end: 3, Outer);

    [Fact]
    public void Steps_are_in_the_order_in_which_they_started() =>
        Assert.Equal([Outer, Inner], new RunTree(Run, [Inner, Outer]).Steps);

    [Fact]
    public void A_step_whose_parent_has_not_arrived_is_at_the_top() =>
        Assert.Equal("tool:inner", new RunTree(Run, [Inner]).Shape());

    [Fact]
    public void A_cycle_is_broken_at_its_first_step() =>
        Assert.Equal("node:outer(tool:inner)", new RunTree(Run, [Outer with { ParentStepId = Inner.StepId }, Inner]).Shape());

    [Fact]
    public void A_chain_starts_again_at_the_top_when_it_is_too_deep()
    {
        List<StepRecord> chain = [Outer];
        for (var depth = 1; depth <= RecordLimits.MaxDepth; depth++)
        {
            chain.Add(Records.Step(Run, $"step{depth}", StepKind.Node, start: depth + 1, end: 999, chain[^1]));
        }

        Assert.Equal([Outer, chain[^1]], new RunTree(Run, chain).ChildrenOf(null));
    }

    [Fact]
    public void Only_running_steps_are_abandoned_with_their_run()
    {
        var tree = new RunTree(Run with { Status = RecordStatus.Abandoned }, [Outer.Running(), Inner]);

        Assert.Equal([RecordStatus.Abandoned, RecordStatus.Completed], tree.Steps.Select(step => step.Status));
    }

    [Fact]
    public void A_tree_holds_the_highest_revision_of_each_step() =>
        Assert.Equal([Outer], Assert.Single(RunTree.From([Run, Outer, Outer.Running()])).Steps);

    [Fact]
    public void A_trees_totals_come_from_its_steps() =>
        Assert.Equal(
            10,
            Assert.Single(RunTree.From([Run, Records.Call(Run, "gpt", start: 1, input: 10)])).Run.Totals.InputTokens
        );
}
