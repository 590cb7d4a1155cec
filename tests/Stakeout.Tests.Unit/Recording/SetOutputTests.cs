namespace Stakeout.Tests.Recording;

public sealed class SetOutputTests : MonitorFixture
{
    public static TheoryData<string, string> Outputs { get; } =
        new()
        {
            { (string)null, null },
            { "", "\"\"" },
            { "shown", "\"shown\"" },
        };

    [Theory]
    [MemberData(nameof(Outputs))]
    public async Task A_runs_output_is_not_replaced_by_its_result(string output, string stored)
    {
        var result = await Monitor.RunAsync(new RunOptions("run"), (run, _) => Hide(run, output), default);

        Assert.Equal("hidden", result);
        Assert.Equal(stored, (await Rig.RunAsync()).Run.OutputsJson);
    }

    [Theory]
    [MemberData(nameof(Outputs))]
    public async Task A_steps_output_is_not_replaced_by_its_result(string output, string stored)
    {
        await Monitor.ToolAsync(new StepOptions("tool"), (step, _) => Hide(step, output), default);

        Assert.Equal(stored, (await Rig.StepAsync()).OutputsJson);
    }

    [Theory]
    [MemberData(nameof(Outputs))]
    public async Task A_streamed_runs_output_is_not_replaced_by_its_text(string output, string stored)
    {
        await Monitor.RunStreamAsync(new RunOptions("run"), (run, _) => HideStream(run, output), default).ToListAsync();

        Assert.Equal(stored, (await Rig.RunAsync()).Run.OutputsJson);
    }

    [Theory]
    [MemberData(nameof(Outputs))]
    public async Task A_streamed_steps_output_is_not_replaced_by_its_text(string output, string stored)
    {
        await Monitor.NodeStreamAsync(new StepOptions("node"), (step, _) => HideStream(step, output), default).ToListAsync();

        Assert.Equal(stored, (await Rig.StepAsync()).OutputsJson);
    }

    [Fact]
    public async Task An_output_that_is_too_large_to_keep_is_not_replaced_by_the_result()
    {
        await using var rig = new Rig(options => options.MaxBodyBytes = 10);

        await rig.Monitor.ToolAsync(new StepOptions("tool"), (step, _) => Hide(step, new string('x', 11)), default);

        var step = await rig.StepAsync();
        Assert.Null(step.OutputsJson);
        Assert.Equal(ContentState.OverLimit, step.ContentState);
    }

    private static Task<string> Hide(MonitorScope scope, string output)
    {
        scope.SetOutput(output);
        return Task.FromResult("hidden");
    }

    private static async IAsyncEnumerable<string> HideStream(MonitorScope scope, string output)
    {
        yield return await Hide(scope, output);
    }
}
