using Stakeout.Analysis.Diff;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;

namespace Stakeout.Tests.Analysis.Gate;

public sealed class BehaviourBaselineTests
{
    [Fact]
    public void The_same_behaviour_at_another_time_gives_the_same_file()
    {
        var a = new Story("a").Asks(("t", 1)).Tool("t", 1, "r").Says("done");
        var b = new Story("b", startSeconds: 99).Asks(("t", 1)).Tool("t", 1, "r", milliseconds: 70).Says("done");

        Assert.Equal(BaselineOf(a).ToJson(), BaselineOf(b).ToJson());
    }

    [Fact]
    public void A_baseline_that_is_read_back_does_not_differ_from_its_runs()
    {
        var baseline = BaselineOf(Shop.Good, Shop.Refund, Shop.Attack);
        using var file = new TempText(baseline.ToJson());

        Assert.Equal(0, BehaviourBaseline.Read(file.Path).DiffWith(baseline).Count);
    }

    [Fact]
    public void A_changed_result_is_the_first_divergence()
    {
        var first = BaselineOf(Shop.Good).DiffWith(BaselineOf(Shop.Changed)).Divergences[0];

        Assert.Equal("#7 tool track gave something else", first.Summary);
    }

    [Fact]
    public void A_missing_run_is_a_divergence()
    {
        var diff = BaselineOf(Shop.Good, Shop.Refund).DiffWith(BaselineOf(Shop.Good));

        Assert.Equal(DivergenceKind.MissingSteps, Assert.Single(diff.Divergences).Kind);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(false, false)]
    public void Only_steps_that_were_parallel_may_change_places(bool wereParallel, bool isAlike)
    {
        var before = new Story("a").Tool("x", 1, overlapsNext: wereParallel).Tool("y", 1);
        var after = new Story("b").Tool("y", 1).Tool("x", 1);

        Assert.Equal(isAlike, BaselineOf(before).DiffWith(BaselineOf(after)).Count == 0);
    }

    [Fact]
    public void What_only_one_side_ignores_is_ignored_in_both()
    {
        var ignoring = BehaviourBaseline.Of([new Story("a").Tool("t", new { nonce = 1 }).Tree], ignored: ["nonce"]);

        Assert.Equal(0, ignoring.DiffWith(BaselineOf(new Story("b").Tool("t", new { nonce = 2 }))).Count);
    }

    [Theory]
    [InlineData("for 3F2504E0-4F89-11D3-9A0C-0305E82C3301.", "for <id>.")]
    [InlineData("for 3f2504e04f8911d39a0c0305e82c3301.", "for <id>.")]
    [InlineData("at 2026-01-02T03:04:05.678+01:00.", "at <time>.")]
    [InlineData("""{"CallId":"0a1b2c3d"}""", """{"CallId":"<id>"}""")]
    [InlineData("12345678901234567890123456789012", "12345678901234567890123456789012")]
    [InlineData("on 2026-01-02", "on 2026-01-02")]
    public void Only_what_differs_from_one_time_to_the_next_is_masked(string text, string expected) =>
        Assert.Equal(expected, BehaviourBaseline.MaskVolatile(text));

    [Theory]
    [InlineData("null", "A list of steps holds null.")]
    [InlineData("""{ "kind": "tol", "name": "t" }""", "'tol' is no kind of step.")]
    public void A_flawed_step_is_refused_at_any_depth(string step, string expected)
    {
        using var file = new TempText(
            $$"""{ "version": 1, "ignore": [], "runs": [{ "kind": "run", "name": "r", "steps": [{{step}}] }] }"""
        );

        Assert.Contains(expected, Assert.Throws<InputException>(() => BehaviourBaseline.Read(file.Path)).Message);
    }

    private static BehaviourBaseline BaselineOf(params Story[] runs) =>
        BehaviourBaseline.Of(runs.Select(run => run.Tree), ignored: []);
}
