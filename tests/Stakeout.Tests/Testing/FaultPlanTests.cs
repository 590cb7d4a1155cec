using Stakeout.Testing;

namespace Stakeout.Tests.Testing;

public sealed class FaultPlanTests
{
    [Fact]
    public async Task The_SDK_retries_each_planned_refusal()
    {
        var (run, error) = await RunAsync(plan => plan.RateLimit(1, TimeSpan.Zero).ServerError(3));

        Assert.Null(error);
        Assert.Equal([429, 200, 500, 200], run.Calls().Select(call => call.HttpStatus));
    }

    [Fact]
    public async Task A_time_out_fails_the_call()
    {
        var (run, _) = await RunAsync(plan => plan.Timeout(1));

        Assert.NotEqual(RecordStatus.Completed, run.Steps.First(step => step.Kind == StepKind.Llm).Status);
    }

    [Fact]
    public async Task A_cut_stream_fails_the_call()
    {
        var (run, error) = await RunAsync(plan => plan.CutStream(2, afterChunks: 2), streamed: true);

        Assert.IsAssignableFrom<IOException>(error);
        Assert.Equal(RecordStatus.Failed, run.Steps[^1].Status);
    }

    [Fact]
    public async Task A_tool_throws_the_planned_error()
    {
        var (_, error) = await RunAsync(plan => plan.ToolThrows("weather", 1, new TimeoutException("down")));

        Assert.Equal("down", error.Message);
    }

    [Fact]
    public async Task A_tool_gives_the_planned_result()
    {
        var (run, _) = await RunAsync(plan => plan.ToolReturns("weather", "snow"));

        Assert.Contains("snow", run.Calls().Last().OutputText, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_fault_that_never_struck_fails_the_test()
    {
        var error = await Assert.ThrowsAsync<StakeoutTestException>(() => RunAsync(plan => plan.ServerError(3)));

        Assert.Contains("there were only 2", error.Message, StringComparison.Ordinal);
    }

    private static async Task<(RunTree Run, Exception Error)> RunAsync(Action<FaultPlan> plan, bool streamed = false)
    {
        await using var server = await Upstream.StartAsync();
        await using var watch = RunWatch.Use();
        await using var faults = FaultPlan.Use();
        plan(faults);
        var error = await Record.ExceptionAsync(() =>
            new WeatherApp(server.Address).AskAsync(watch.Monitor, streamed: streamed)
        );
        return (Assert.Single(watch.Runs), error);
    }
}
