using CsCheck;
using Stakeout.Analysis.Diff;

namespace Stakeout.Tests.Analysis;

public sealed class DiffTests
{
    [Fact]
    public void Ids_timing_key_order_and_extra_attempts_are_no_difference()
    {
        var a = new Story("a").Asks(("t", new { x = 1, y = 2.0m })).Tool("t", new { x = 1, y = 2.0m }, "r").Says("done");
        var b = new Story("b", startSeconds: 9)
            .Refused("429")
            .Refused("429")
            .Asks(("t", new { y = 2, x = 1 }))
            .Tool("t", new { y = 2, x = 1 }, "r", milliseconds: 70)
            .Says("done");

        Assert.Empty(Diff(a, b));
    }

    [Theory]
    [InlineData("a b c", "a B c", "Input 2/2")]
    [InlineData("a b c", "a b= c", "Output 2/2")]
    [InlineData("a b c", "a b! c", "Error 2/2")]
    [InlineData("a b c", "a x c", "Operation 2/2")]
    [InlineData("a b c d", "a d", "MissingSteps 2,3/")]
    [InlineData("a c", "a b c", "ExtraSteps /2")]
    [InlineData("a b c d", "x a b c= d", "ExtraSteps /1; Output 3/4")]
    [InlineData("a a a b", "a a b", "MissingSteps 3/")]
    [InlineData("a& b& c d", "c& a& b d", "")]
    [InlineData("a& b", "b a", "")]
    [InlineData("b a", "a& b", "")]
    [InlineData("a& b c", "b= a c", "Output 2/1")]
    public void A_divergence_is_classed_and_the_rest_realigns(string a, string b, string expected) =>
        Assert.Equal(expected, string.Join("; ", Diff(Tools(a), Tools(b)).Select(Describe)));

    [Theory]
    [InlineData("a b", "b a")]
    [InlineData("a& b c", "c a& b")]
    public void The_order_of_steps_that_ran_one_after_another_matters(string a, string b) =>
        Assert.NotEmpty(Diff(Tools(a), Tools(b)));

    [Fact]
    public void Tools_that_one_reply_asked_for_may_run_in_any_order() =>
        Assert.Empty(
            Diff(
                new Story("a").Asks(("x", 1), ("y", 2)).Tool("x", 1, "X").Tool("y", 2, "Y").Says("ok"),
                new Story("b").Asks(("y", 2), ("x", 1)).Tool("y", 2, "Y").Tool("x", 1, "X").Says("ok")
            )
        );

    [Fact]
    public void The_first_divergence_is_the_cause_with_its_path_and_the_later_ones_have_word_diffs()
    {
        var found = Diff(Shop.Good, Shop.Changed);

        Assert.Equal(["Output 6/6", "Input 7/7", "Output 7/7"], found.Select(Describe));
        Assert.Equal(
            ("$.state", "\"in transit\"", "\"lost\""),
            Assert.Single(found[0].Changes) is var change ? (change.Path, change.A, change.B) : default
        );
        Assert.Equal("$.messages[5].parts[0].value.state", Assert.Single(found[1].Changes).Path);
        Assert.Equal(
            [
                new(Edit.Same, "Your lamp is "),
                new(Edit.Removed, "in transit "),
                new(Edit.Added, "lost "),
                new(Edit.Same, "today."),
            ],
            Assert.Single(found[2].Changes).Words
        );
    }

    [Fact]
    public void Parameters_the_answering_model_and_which_call_a_result_answers_all_count()
    {
        var (sunny, rainy) = (Weather("sun", "rain"), Weather("rain", "sun"));

        Assert.Equal(
            ["$.request.temperature", "$.model"],
            Diff(Tuned(0, "m-1"), Tuned(1, "m-2")).Select(found => found.Changes.Single().Path)
        );
        Assert.Equal(DivergenceKind.Input, RunDiff.Between(sunny, rainy, new HashSet<string>()).Divergences.Single().Kind);

        static Story Tuned(double temperature, string model) =>
            new Story("r").Says("ok", change: call => call with { Parameters = new()
                    {
                        Temperature = temperature,
                    }, ResponseModel = model });

        static RunTree Weather(string paris, string oslo) =>
            new Story("r").Asks(("x", "Paris"), ("y", "Oslo")).Tool("x", "Paris", paris).Tool("y", "Oslo", oslo).Says("ok").Tree
                is var tree
                ? new(tree.Run, tree.Steps.Where(step => step.Kind == StepKind.Llm))
                : null;
    }

    [Fact]
    public void The_earliest_of_parallel_divergences_comes_first_and_text_without_spaces_shows_its_difference()
    {
        var filler = new string('漢', 900);

        var found = Diff(
            new Story("a").Tool("zeta", $"{filler}一{filler}", overlapsNext: true).Tool("alpha", 1, 1e-30),
            new Story("b").Tool("zeta", $"{filler}二{filler}", overlapsNext: true).Tool("alpha", 1, 5e-30)
        );

        Assert.Equal(["Input 1/1", "Output 2/2"], found.Select(Describe));
        Assert.Equal(
            ["一", "二"],
            found[0].Changes.Single().Words.Where(word => word.Edit != Edit.Same).Select(word => word.Text)
        );
    }

    [Fact]
    public void Ignored_members_and_missing_content_are_not_compared()
    {
        var (a, b) = (
            new Story("a").Tool("t", new { at = 1, n = new { at = 2 } }),
            new Story("b").Tool("t", new { at = 3, n = new { at = 4 } })
        );
        var blind = new RunTree(
            b.Tree.Run,
            b.Tree.Steps.Select(step => (StepRecord)step.WithoutContent(ContentState.NotCaptured))
        );

        Assert.Equal(["$.at", "$.n.at"], Diff(a, b).Single().Changes.Select(change => change.Path));
        Assert.Equal(0, RunDiff.Between(a.Tree, b.Tree, new HashSet<string> { "at" }).Count);
        Assert.Equal(
            (0, 1),
            RunDiff.Between(a.Tree, blind, new HashSet<string>()) is var diff ? (diff.Count, diff.StepsWithoutContent) : default
        );
    }

    [Fact]
    public void Sequences_of_steps_differ_exactly_when_they_are_unequal() =>
        Gen.Select(Gen.Char['a', 'c'].Array[1, 7], Gen.Char['a', 'c'].Array[1, 7])
            .Sample(
                (a, b) => a.SequenceEqual(b) == (Diff(Tools(string.Join(' ', a)), Tools(string.Join(' ', b))).Count == 0),
                seed: "0N0XIzNsQ0O2",
                iter: 500
            );

    private static IReadOnlyList<Divergence> Diff(Story a, Story b) =>
        RunDiff.Between(a.Tree, b.Tree, new HashSet<string>()).Divergences;

    private static string Describe(Divergence found) =>
        $"{found.Kind} {string.Join(',', found.A.Select(s => s.Number))}/{string.Join(',', found.B.Select(s => s.Number))}";

    /// <summary>A capital has other arguments, "=" another result, "!" fails, and "&amp;" overlaps the next.</summary>
    private static Story Tools(string script) =>
        script
            .Split(' ')
            .Aggregate(new Story("run"), (story, word) =>
                story.Tool(
                    word[..1].ToLowerInvariant(),
                    word[..1],
                    word.Contains('=') ? "other" : "same",
                    word.Contains('!') ? "broke" : null,
                    overlapsNext: word.Contains('&')
                )
            );
}
