using Stakeout.Analysis.Gate;
using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class ExpectationTests
{
    [Fact]
    public async Task Each_expectation_that_is_met_passes()
    {
        var expect = RunExpectations.Of(await RunAsync("weather?"));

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
    }

    [Fact]
    public async Task Each_expectation_that_is_not_met_fails_with_the_tree()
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

        Assert.All(wrong, check =>
            Assert.Matches(
                "(?s)^Expected .*, but .*\n\nrun ask.*tool weather",
                Assert.Throws<StakeoutTestException>(check).Message
            )
        );
    }

    [Fact]
    public async Task A_baseline_passes_another_run_of_the_same_behaviour()
    {
        using var folder = new TempFolder();
        var path = folder.File("b.json");
        await File.WriteAllTextAsync(path, BehaviourBaseline.Of([await RunAsync("weather?")], []).ToJson());

        RunExpectations.Of(await RunAsync("weather?")).MatchesBaseline(path);
    }

    [Fact]
    public async Task A_baseline_names_the_first_divergence()
    {
        using var folder = new TempFolder();
        var path = folder.File("b.json");
        await File.WriteAllTextAsync(path, BehaviourBaseline.Of([await RunAsync("weather?")], []).ToJson());
        var changed = RunExpectations.Of(await RunAsync("forecast?"));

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
