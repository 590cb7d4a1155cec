using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class ReplayTests : IAsyncLifetime
{
    private LoopbackServer _server;
    private WeatherApp _app;
    private RunTree _stored;
    private string _answer;

    public async ValueTask InitializeAsync()
    {
        _server = await Upstream.StartAsync();
        _app = new(_server.Address);
        (_answer, _stored) = await RunAsync(() => null);
        _app.Ran.Clear();
    }

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task A_stored_run_replays_without_running_anything_and_reports_what_it_saved()
    {
        Replay replay = null;

        var (answer, run) = await RunAsync(() => replay = Replay.Use(_stored));

        Assert.Equal(
            (_answer, _stored.Run.RunId, 0m, 0),
            (answer, run.Run.ParentRunId, run.Run.Totals.CostUsd, run.Run.Totals.InputTokens)
        );
        Assert.Empty(_app.Ran);
        Assert.Equal(
            (4, 200, 20, 0.0007m),
            (replay.Saved.Steps, replay.Saved.InputTokens, replay.Saved.OutputTokens, replay.Saved.CostUsd)
        );
    }

    [Fact]
    public async Task The_first_divergence_is_explained()
    {
        var error = await Assert.ThrowsAsync<StakeoutTestException>(() => RunAsync(() => Replay.Use(_stored), "forecast?"));

        Assert.Matches(@"(?s)First divergence, input.*weather.*forecast", error.Message);
    }

    [Fact]
    public async Task A_fork_changes_a_result_and_goes_on_live()
    {
        var (answer, run) = await RunAsync(() => Replay.Use(_stored).ForkAt("weather").WithResult("snow"));

        Assert.Contains("snow", answer, StringComparison.Ordinal);
        Assert.Equal([0, 100], run.Calls().Select(call => call.Usage.InputTokens));
        Assert.Equal(_stored.Steps.Single(step => step.Name == "weather").StepId, $"{run.Run.Metadata["forked_at_step"]}");
        Assert.Empty(_app.Ran);
    }

    [Fact]
    public async Task A_fork_changes_a_tools_arguments_or_a_models_request()
    {
        var (withArguments, _) = await RunAsync(() =>
            Replay.Use(_stored).ForkAt("weather").WithArguments(new { city = "Rome" })
        );
        var (withRequest, _) = await RunAsync(() =>
            Replay
                .Use(_stored)
                .ForkAt(_stored.Steps.Last(step => step.Kind == StepKind.Llm).StepId)
                .WithRequest(body => body["messages"][3]["content"] = "hail")
        );

        Assert.Contains("rain in Rome", withArguments, StringComparison.Ordinal);
        Assert.Contains("hail", withRequest, StringComparison.Ordinal);
        Assert.Equal(["Rome"], _app.Ran);
    }

    [Fact]
    public async Task The_code_may_give_the_forks_step_another_input()
    {
        var (_, run) = await RunAsync(() => Replay.Use(_stored).ForkAt("2"), "forecast?");

        Assert.Equal(200, run.Run.Totals.InputTokens);
        Assert.DoesNotContain("plan", _app.Ran);
    }

    [Fact]
    public async Task A_kernels_run_replays_without_its_tool()
    {
        var (runs, ran) = (new List<(string Answer, RunTree Tree)>(), 0);
        for (var round = 0; round < 2; round++)
        {
            await using var watch = RunWatch.Use();
            await using var replay = round == 0 ? null : Replay.Use(runs[0].Tree);
            runs.Add(
                (
                    await Clients.Kernel(_server.Address, _ => $"rain {++ran}").UseStakeout(watch.Monitor).AskAsync("weather?"),
                    Assert.Single(watch.Runs)
                )
            );
        }

        Assert.Equal((runs[0].Answer, 1, runs[0].Tree.Shape()), (runs[1].Answer, ran, runs[1].Tree.Shape()));
    }

    [Fact]
    public async Task A_golden_cache_reuses_each_step_whose_input_is_unchanged()
    {
        using var folder = new TempFolder();
        var (first, _) = await RunAsync(() => GoldenCache.Use("task", folder.Path));
        var (again, cached) = await RunAsync(() => GoldenCache.Use("task", folder.Path));
        var (_, changed) = await RunAsync(() => GoldenCache.Use("task", folder.Path), "forecast?");

        Assert.Equal((first, 0, 200), (again, cached.Run.Totals.InputTokens, changed.Run.Totals.InputTokens));
        Assert.Single(_app.Ran, "Oslo");
    }

    private async Task<(string Answer, RunTree Run)> RunAsync(Func<TestScope> use, string question = "weather?")
    {
        await using var watch = RunWatch.Use();
        await using var scope = use();
        return (await _app.AskAsync(watch.Monitor, question), Assert.Single(watch.Runs));
    }
}
