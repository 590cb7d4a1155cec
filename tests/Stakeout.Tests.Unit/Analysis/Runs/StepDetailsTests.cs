using Stakeout.Analysis.Runs;

namespace Stakeout.Tests.Analysis.Runs;

public sealed class StepDetailsTests
{
    private static readonly RunRecord Run = Records.Run("r");

    [Fact]
    public void A_model_call_is_described_by_what_applies_to_it()
    {
        var tree = Shop.Refund.Tree;

        Assert.Equal(
            [
                "Started: 83ms into the run, took 1ms",
                "Inside: #1 node payments",
                "Model: mini at openai",
                "Usage: 5,000 tokens in (4,000 cached), 10 out, cost unknown",
                "Finish: length",
            ],
            Details(tree, tree.Steps[^1])
        );
    }

    [Fact]
    public void Savings_are_shown_in_words_instead_of_as_attributes()
    {
        var step = Replayed("t", savedMs: "1500");

        Assert.Equal(["Replayed: saved 1.5s", "own: kept"], Details(new RunTree(Run, [step]), step).Skip(1));
    }

    [Fact]
    public void A_runs_savings_are_the_sum_of_those_that_are_known()
    {
        var tree = new RunTree(
            Run,
            [Replayed("a", savedMs: "1500"), Replayed("b", savedMs: "500"), Replayed("c", savedMs: "-1")]
        );

        Assert.Equal("3 steps, which saved 2.0s", StepDetails.Replayed(tree));
    }

    private static StepRecord Replayed(string name, string savedMs) =>
        Records.Step(Run, name, StepKind.Tool, 1, 2) with
        {
            Attributes = new Dictionary<string, string>
            {
                [Attr.Replayed] = "true",
                [Attr.SavedMs] = savedMs,
                ["own"] = "kept",
            },
        };

    private static IEnumerable<string> Details(RunTree tree, StepRecord step) =>
        StepDetails
            .Of(new RunIndex(tree), step)
            .Where(detail => detail.Value is not null)
            .Select(detail => $"{detail.Name}: {detail.Value}");
}
