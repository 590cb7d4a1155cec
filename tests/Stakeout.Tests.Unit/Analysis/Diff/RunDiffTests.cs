using CsCheck;
using Stakeout.Analysis.Diff;

namespace Stakeout.Tests.Analysis.Diff;

public sealed class RunDiffTests
{
    private static readonly HashSet<string> NoNames = [];

    [Fact]
    public void When_a_run_happened_under_which_ids_is_no_difference()
    {
        var a = new Story("a").Asks(("t", 1)).Tool("t", 1, "r").Says("done");
        var b = new Story("b", startSeconds: 9).Asks(("t", 1)).Tool("t", 1, "r", milliseconds: 70).Says("done");

        Assert.Empty(Divergences(a, b));
    }

    [Fact]
    public void The_spelling_of_JSON_is_no_difference()
    {
        var a = new Story("a").Asks(("t", new { x = 1, y = 2.0m })).Tool("t", new { x = 1, y = 2.0m }, "r").Says("done");
        var b = new Story("b").Asks(("t", new { y = 2, x = 1 })).Tool("t", new { y = 2, x = 1 }, "r").Says("done");

        Assert.Empty(Divergences(a, b));
    }

    [Fact]
    public void Extra_attempts_at_a_model_call_are_no_difference()
    {
        var a = new Story("a").Asks(("t", 1)).Tool("t", 1, "r").Says("done");
        var b = new Story("b").Refused("429").Refused("429").Asks(("t", 1)).Tool("t", 1, "r").Says("done");

        Assert.Empty(Divergences(a, b));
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
    public void Only_the_steps_that_differ_are_reported_with_how_they_do(string a, string b, string expected) =>
        Assert.Equal(expected, string.Join("; ", Divergences(Tools(a), Tools(b)).Select(Describe)));

    [Theory]
    [InlineData("a b", "b a")]
    [InlineData("a& b c", "c a& b")]
    public void The_order_of_steps_that_ran_one_after_another_matters(string a, string b) =>
        Assert.NotEmpty(Divergences(Tools(a), Tools(b)));

    [Fact]
    public void Tools_that_one_reply_asked_for_may_run_in_any_order() =>
        Assert.Empty(
            Divergences(
                new Story("a").Asks(("x", 1), ("y", 2)).Tool("x", 1, "X").Tool("y", 2, "Y").Says("ok"),
                new Story("b").Asks(("y", 2), ("x", 1)).Tool("y", 2, "Y").Tool("x", 1, "X").Says("ok")
            )
        );

    [Fact]
    public void A_cause_comes_before_its_effects() =>
        Assert.Equal(["Output 6/6", "Input 7/7", "Output 7/7"], Divergences(Shop.Good, Shop.Changed).Select(Describe));

    [Fact]
    public void A_changed_result_has_its_path_with_both_values()
    {
        var change = Assert.Single(Divergences(Shop.Good, Shop.Changed)[0].Changes);

        Assert.Equal("$.state", change.Path);
        Assert.Equal("\"in transit\"", change.A);
        Assert.Equal("\"lost\"", change.B);
    }

    [Fact]
    public void A_path_reaches_into_a_tools_result_inside_a_prompt()
    {
        var change = Assert.Single(Divergences(Shop.Good, Shop.Changed)[1].Changes);

        Assert.Equal("$.messages[5].parts[0].value.state", change.Path);
    }

    [Fact]
    public void A_changed_reply_is_compared_word_by_word()
    {
        var change = Assert.Single(Divergences(Shop.Good, Shop.Changed)[2].Changes);

        Assert.Equal(
            [
                new(Edit.Same, "Your lamp is "),
                new(Edit.Removed, "in transit "),
                new(Edit.Added, "lost "),
                new(Edit.Same, "today."),
            ],
            change.Words
        );
    }

    [Fact]
    public void A_calls_parameters_count()
    {
        var found = Assert.Single(Divergences(At(temperature: 0), At(temperature: 1)));

        Assert.Equal("$.request.temperature", Assert.Single(found.Changes).Path);

        static Story At(double temperature)
        {
            var parameters = new ModelParameters { Temperature = temperature };
            return new Story("r").Says("ok", change: call => call with { Parameters = parameters });
        }
    }

    [Fact]
    public void The_model_that_answered_counts()
    {
        var found = Assert.Single(Divergences(AnsweredBy("m-1"), AnsweredBy("m-2")));

        Assert.Equal("$.model", Assert.Single(found.Changes).Path);

        static Story AnsweredBy(string model) => new Story("r").Says("ok", change: call => call with { ResponseModel = model });
    }

    [Fact]
    public void Which_call_a_result_answers_counts()
    {
        var diff = RunDiff.Between(ModelCalls(paris: "sun", oslo: "rain"), ModelCalls(paris: "rain", oslo: "sun"), NoNames);

        Assert.Equal(DivergenceKind.Input, Assert.Single(diff.Divergences).Kind);

        static RunTree ModelCalls(string paris, string oslo)
        {
            var story = new Story("r").Asks(("x", "Paris"), ("y", "Oslo"));
            var tree = story.Tool("x", "Paris", paris).Tool("y", "Oslo", oslo).Says("ok").Tree;
            return new RunTree(tree.Run, tree.Steps.Where(step => step.Kind == StepKind.Llm));
        }
    }

    [Fact]
    public void The_earliest_of_parallel_divergences_comes_first()
    {
        var a = new Story("a").Tool("zeta", "one", overlapsNext: true).Tool("alpha", 1, 1e-30);
        var b = new Story("b").Tool("zeta", "two", overlapsNext: true).Tool("alpha", 1, 5e-30);

        Assert.Equal(["Input 1/1", "Output 2/2"], Divergences(a, b).Select(Describe));
    }

    [Fact]
    public void Text_without_spaces_shows_its_difference()
    {
        var filler = new string('漢', 900);
        var a = new Story("a").Tool("t", $"{filler}一{filler}");
        var b = new Story("b").Tool("t", $"{filler}二{filler}");

        var words = Divergences(a, b).Single().Changes.Single().Words;

        Assert.Equal(["一", "二"], words.Where(word => word.Edit != Edit.Same).Select(word => word.Text));
    }

    [Fact]
    public void Members_are_compared_at_any_depth()
    {
        var found = Assert.Single(Divergences(Stamped(1), Stamped(3)));

        Assert.Equal(["$.at", "$.n.at"], found.Changes.Select(change => change.Path));
    }

    [Fact]
    public void Ignored_members_are_left_out_at_any_depth() =>
        Assert.Equal(0, RunDiff.Between(Stamped(1).Tree, Stamped(3).Tree, new HashSet<string> { "at" }).Count);

    [Fact]
    public void Steps_without_content_are_counted_instead_of_compared()
    {
        var diff = RunDiff.Between(Stamped(1).Tree, Stamped(3).Tree.WithoutStepContent(), NoNames);

        Assert.Equal(0, diff.Count);
        Assert.Equal(1, diff.StepsWithoutContent);
    }

    [Fact]
    public void Divergences_past_the_limit_are_only_counted()
    {
        const int Steps = RunDiff.MaxDivergences + 5;
        var a = Tools(string.Join(' ', Enumerable.Repeat("a", Steps)));
        var b = Tools(string.Join(' ', Enumerable.Repeat("a=", Steps)));

        var diff = RunDiff.Between(a.Tree, b.Tree, NoNames);

        Assert.Equal(Steps, diff.Count);
        Assert.Equal(RunDiff.MaxDivergences, diff.Divergences.Count);
    }

    [Theory]
    [InlineData("a b c d e f", "a", "B lacks #2 tool b, #3 tool c, #4 tool d and 2 more")]
    [InlineData("a", "a b", "B adds #2 tool b")]
    [InlineData("a", "b", "A has #1 tool a where B has #1 tool b")]
    [InlineData("a", "A", "#1 tool a was given something else")]
    [InlineData("a& b", "b= a", "#2 tool b (#1 in B) gave something else")]
    [InlineData("a", "a!", "#1 tool a ended differently")]
    public void A_divergence_is_summed_up_in_a_sentence(string a, string b, string expected) =>
        Assert.Equal(expected, Assert.Single(Divergences(Tools(a), Tools(b))).Summary);

    [Fact]
    public void Sequences_of_steps_differ_exactly_when_they_are_unequal() =>
        Gen.Select(Gen.Char['a', 'c'].Array[1, 7], Gen.Char['a', 'c'].Array[1, 7])
            .Sample(
                (a, b) =>
                    a.SequenceEqual(b) == (Divergences(Tools(string.Join(' ', a)), Tools(string.Join(' ', b))).Count == 0),
                seed: "0N0XIzNsQ0O2",
                iter: 500
            );

    private static IReadOnlyList<Divergence> Divergences(Story a, Story b) =>
        RunDiff.Between(a.Tree, b.Tree, NoNames).Divergences;

    private static Story Stamped(int at) => new Story("r").Tool("t", new { at, n = new { at = at + 1 } });

    /// <summary>The kind, then the numbers of the steps in A and in B.</summary>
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
