using Stakeout.Analysis.Gate;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class ExpectationTests
{
    [Fact]
    public async Task Each_expectation_holds_or_fails_with_the_tree()
    {
        var expect = RunExpectations.Of(await RunAsync("weather?"));
        Action[] wrong =
        [
            () => expect.ModelCalls(3),
            () => expect.MaxTokens(219),
            () => expect.MaxCostUsd(0.0006m),
            () => expect.MaxTurns(1),
            () => expect.MaxLatency(TimeSpan.Zero),
            () => expect.ToolCalled("refund"),
            () => expect.ToolCalled("weather", 2),
            () => expect.ToolCalledWith("weather", new { city = "Rome" }),
            () => expect.ToolsCalled("weather", "weather"),
            () => expect.ToolsCalledInOrder("weather", "refund"),
            () => expect.Model("gpt-5"),
            () => expect.FinalReplyContains("snow"),
            () => expect.FinalReplyMatches("^rain"),
            () => expect.AnyReplyContains("snow"),
            () => expect.AnyReplyMatches("^rain"),
        ];

        expect
            .Completed()
            .NoErrors()
            .UsagePresent()
            .ModelCalls(2)
            .MaxTokens(220)
            .MaxCostUsd(0.0007m)
            .MaxTurns(2)
            .MaxLatency(TimeSpan.FromHours(1))
            .ToolCalled("weather")
            .ToolCalled("refund", 0)
            .ToolCalledWith("weather", new { city = "Oslo" })
            .ToolsCalled("weather")
            .ToolsCalledInOrder("weather")
            .Model("gpt-4o")
            .FinalReplyContains("rain")
            .FinalReplyMatches("^To")
            .AnyReplyContains("rain")
            .AnyReplyMatches("^To");
        Assert.All(wrong, check =>
            Assert.Matches(
                "(?s)^Expected .*, but .*\n\nrun ask.*tool weather",
                Assert.Throws<StakeoutTestException>(check).Message
            )
        );
    }

    [Fact]
    public void A_failed_run_and_an_unknown_usage_do_not_pass()
    {
        var story = new Story("r1")
            .Says("hi", change: call => call with { Usage = new(), CostUsd = null })
            .With(run => run with { Status = RecordStatus.Failed });
        var expect = RunExpectations.Of(story.Tree);

        Assert.All(
            new Action[]
            {
                () => expect.Completed(),
                () => expect.NoErrors(),
                () => expect.UsagePresent(),
                () => expect.MaxTokens(1000),
                () => expect.MaxCostUsd(1),
            },
            check => Assert.Throws<StakeoutTestException>(check)
        );
    }

    [Fact]
    public async Task A_baseline_passes_another_run_of_the_same_behaviour_and_names_a_divergence()
    {
        using var folder = new TempFolder();
        var path = folder.File("b.json");
        await File.WriteAllTextAsync(path, BehaviourBaseline.Of([await RunAsync("weather?")], []).ToJson());
        var changed = RunExpectations.Of(await RunAsync("forecast?"));

        RunExpectations.Of(await RunAsync("weather?")).MatchesBaseline(path);
        Assert.Matches(
            "(?s)diverges first by input.*forecast",
            Assert.Throws<StakeoutTestException>(() => changed.MatchesBaseline(path)).Message
        );
    }

    private static async Task<RunTree> RunAsync(string question)
    {
        await using var server = await Upstream.StartAsync();
        await using var watch = RunWatch.Use();
        await new WeatherApp(server.Address).AskAsync(watch.Monitor, question);
        return Assert.Single(watch.Runs);
    }
}
