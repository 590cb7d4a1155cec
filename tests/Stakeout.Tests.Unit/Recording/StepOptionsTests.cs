namespace Stakeout.Tests.Recording;

public sealed class StepOptionsTests : MonitorFixture
{
    private static readonly StepOptions Options = new("step")
    {
        Inputs = new { id = 7 },
        ToolCallId = "call_1",
        PromptVersion = "v3",
    };

    [Theory]
    [InlineData("NodeAsync", StepKind.Node)]
    [InlineData("NodeAsync<T>", StepKind.Node)]
    [InlineData("NodeStreamAsync", StepKind.Node)]
    [InlineData("StartNode", StepKind.Node)]
    [InlineData("ToolAsync", StepKind.Tool)]
    [InlineData("ToolAsync<T>", StepKind.Tool)]
    [InlineData("StartTool", StepKind.Tool)]
    [InlineData("RetrievalAsync", StepKind.Retriever)]
    [InlineData("RetrievalAsync<T>", StepKind.Retriever)]
    [InlineData("StartRetrieval", StepKind.Retriever)]
    public async Task Every_way_to_start_a_step_records_its_options(string method, StepKind kind)
    {
        await Monitor.RunAsync("run", () => RecordAsync(method));

        var step = await Rig.StepAsync();
        Assert.Equal(kind, step.Kind);
        Assert.Equal("step", step.Name);
        Assert.Equal("""{"id":7}""", step.InputsJson);
        Assert.Equal("call_1", step.ToolCallId);
        Assert.Equal("v3", step.PromptVersion);
    }

    [Fact]
    public async Task The_body_gets_the_callers_token()
    {
        using var cancellation = new CancellationTokenSource();

        var token = await Monitor.ToolAsync(Options, (_, token) => Task.FromResult(token), cancellation.Token);

        Assert.Equal(cancellation.Token, token);
    }

    [Fact]
    public async Task The_body_gets_the_ids_that_are_stored()
    {
        StepScope scope = null;

        await Monitor.ToolAsync(
            Options,
            async (given, _) =>
            {
                scope = await Task.FromResult(given);
            },
            default
        );

        var step = await Rig.StepAsync();
        Assert.Equal(step.RunId, scope.RunId);
        Assert.Equal(step.StepId, scope.StepId);
    }

    private static Task DisposeOf(StepScope scope)
    {
        scope.Dispose();
        return Task.CompletedTask;
    }

    private Task RecordAsync(string method) =>
        method switch
        {
            "NodeAsync" => Monitor.NodeAsync(Options, (_, _) => Task.CompletedTask, default),
            "NodeAsync<T>" => Monitor.NodeAsync(Options, (_, _) => Task.FromResult(1), default),
            "NodeStreamAsync" => Monitor
                .NodeStreamAsync(Options, (_, _) => AsyncEnumerable.Range(0, 2), default)
                .CountAsync()
                .AsTask(),
            "StartNode" => DisposeOf(Monitor.StartNode(Options)),
            "ToolAsync" => Monitor.ToolAsync(Options, (_, _) => Task.CompletedTask, default),
            "ToolAsync<T>" => Monitor.ToolAsync(Options, (_, _) => Task.FromResult(1), default),
            "StartTool" => DisposeOf(Monitor.StartTool(Options)),
            "RetrievalAsync" => Monitor.RetrievalAsync(Options, (_, _) => Task.CompletedTask, default),
            "RetrievalAsync<T>" => Monitor.RetrievalAsync(Options, (_, _) => Task.FromResult(1), default),
            _ => DisposeOf(Monitor.StartRetrieval(Options)),
        };
}
