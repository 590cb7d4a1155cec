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
    public async Task A_stored_run_replays_without_running_anything()
    {
        var (answer, run) = await RunAsync(() => Replay.Use(_stored));

        Assert.Equal(_answer, answer);
        Assert.Equal(_stored.Run.RunId, run.Run.ParentRunId);
        Assert.Equal(0m, run.Run.Totals.CostUsd);
        Assert.Equal(0, run.Run.Totals.InputTokens);
        Assert.Empty(_app.Ran);
    }

    [Fact]
    public async Task A_replay_reports_what_it_saved()
    {
        Replay replay = null;

        await RunAsync(() => replay = Replay.Use(_stored));

        Assert.Equal(4, replay.Saved.Steps);
        Assert.Equal(200, replay.Saved.InputTokens);
        Assert.Equal(20, replay.Saved.OutputTokens);
        Assert.Equal(0.0007m, replay.Saved.CostUsd);
    }

    [Fact]
    public async Task A_replay_that_runs_nodes_still_replays_the_calls()
    {
        var (answer, run) = await RunAsync(() =>
        {
            var replay = Replay.Use(_stored);
            replay.RunsNodes = true;
            return replay;
        });

        Assert.Equal(["plan"], _app.Ran);
        Assert.Equal(_answer, answer);
        Assert.Equal(0, run.Run.Totals.InputTokens);
    }

    [Fact]
    public async Task The_first_divergence_is_explained()
    {
        var error = await Assert.ThrowsAsync<StakeoutTestException>(() => RunAsync(() => Replay.Use(_stored), "forecast?"));

        Assert.Matches(@"(?s)First divergence, input.*weather.*forecast", error.Message);
    }

    [Fact]
    public async Task A_fork_goes_on_live_from_a_changed_result()
    {
        var (answer, run) = await RunAsync(() => Replay.Use(_stored).ForkAt("weather").WithResult("snow"));

        Assert.Contains("snow", answer, StringComparison.Ordinal);
        Assert.Equal([0, 100], run.Calls().Select(call => call.Usage.InputTokens));
        Assert.Equal(_stored.Steps.Single(step => step.Name == "weather").StepId, $"{run.Run.Metadata["forked_at_step"]}");
        Assert.Empty(_app.Ran);
    }

    [Fact]
    public async Task A_fork_changes_a_tools_arguments()
    {
        var (answer, _) = await RunAsync(() => Replay.Use(_stored).ForkAt("weather").WithArguments(new { city = "Rome" }));

        Assert.Contains("rain in Rome", answer, StringComparison.Ordinal);
        Assert.Equal(["Rome"], _app.Ran);
    }

    [Fact]
    public async Task A_fork_changes_a_models_request()
    {
        var lastCall = _stored.Steps.Last(step => step.Kind == StepKind.Llm);

        var (answer, _) = await RunAsync(() =>
            Replay.Use(_stored).ForkAt(lastCall.StepId).WithRequest(body => body["messages"][3]["content"] = "hail")
        );

        Assert.Contains("hail", answer, StringComparison.Ordinal);
        Assert.Empty(_app.Ran);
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
        var toolCalls = 0;
        var recorded = await AskKernelAsync(stored: null);

        var replayed = await AskKernelAsync(recorded.Run);

        Assert.Equal(recorded.Answer, replayed.Answer);
        Assert.Equal(recorded.Run.Shape(), replayed.Run.Shape());
        Assert.Equal(1, toolCalls);

        async Task<(string Answer, RunTree Run)> AskKernelAsync(RunTree stored)
        {
            await using var watch = RunWatch.Use();
            await using var replay = stored is null ? null : Replay.Use(stored);
            var kernel = Clients.Kernel(_server.Address, _ => $"rain {++toolCalls}").UseStakeout(watch.Monitor);
            return (await kernel.AskAsync("weather?"), Assert.Single(watch.Runs));
        }
    }

    [Fact]
    public async Task An_encrypted_call_outside_any_run_replays_under_a_monitor_with_its_key()
    {
        await using var rig = new Rig(TestKeys.Encrypt);
        using var ownership = rig.Monitor.BeginThread("t");
        using var client = new HttpClient();
        var url = new Uri(_server.Address, "v1/chat/completions");
        (await client.PostAsync(url, new StringContent(Wire.Prompt()))).Dispose();
        using var replay = Replay.Use(await rig.RunAsync());

        (await client.PostAsync(url, new StringContent(Wire.Prompt()))).Dispose();

        Assert.Equal(1, replay.Saved.Steps);
    }

    [Fact]
    public async Task A_golden_cache_reuses_each_step_whose_input_is_unchanged()
    {
        using var folder = new TempFolder();
        var (first, _) = await RunAsync(() => GoldenCache.Use("task", folder.Path));
        var (again, cached) = await RunAsync(() => GoldenCache.Use("task", folder.Path));
        var (_, changed) = await RunAsync(() => GoldenCache.Use("task", folder.Path), "forecast?");

        Assert.Equal(first, again);
        Assert.Equal(0, cached.Run.Totals.InputTokens);
        Assert.Equal(200, changed.Run.Totals.InputTokens);
        Assert.Single(_app.Ran, "Oslo");
    }

    private async Task<(string Answer, RunTree Run)> RunAsync(Func<TestScope> use, string question = "weather?")
    {
        await using var watch = RunWatch.Use();
        await using var scope = use();
        return (await _app.AskAsync(watch.Monitor, question), Assert.Single(watch.Runs));
    }
}
