using Microsoft.Extensions.AI;

namespace Stakeout.Tests.ExtensionsAI;

public sealed class ChatClientTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_client_that_is_wrapped_twice_records_a_call_once()
    {
        using var client = new LocalModel().UseStakeout(_rig.Monitor).UseStakeout(_rig.Monitor);

        await client.GetResponseAsync("hi");

        Assert.Equal("llm", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_local_call_is_described_from_what_the_client_reports()
    {
        using var client = new LocalModel().UseStakeout(_rig.Monitor);

        await client.GetResponseAsync("hi", new() { Instructions = "Be brief.", Temperature = 0.1f });

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal("local", call.Provider);
        Assert.Equal("tiny", call.RequestModel);
        Assert.Equal(LocalModel.InputTokens, call.Usage.InputTokens);
        Assert.Null(call.CostUsd);
        Assert.Equal(0.1, call.Parameters.Temperature);
        Assert.Equal("Be brief.", call.InputMessages[0].Text);
        Assert.Equal("ok", call.OutputText);
    }

    [Fact]
    public async Task Content_that_cannot_be_read_gets_a_placeholder()
    {
        var cyclic = new List<object>();
        cyclic.Add(cyclic);
        AIContent[] contents =
        [
            new Hologram(),
            new DataContent(new byte[9], "image/png"),
            new FunctionResultContent("c", cyclic),
        ];
        using var client = new LocalModel().UseStakeout(_rig.Monitor);

        await client.GetResponseAsync(new ChatMessage(ChatRole.User, contents));

        var message = Assert.Single((await _rig.StepAsync()).ModelCall.InputMessages);
        Assert.Equal(["Hologram", "blob_placeholder", "tool_call_response"], message.Parts.Select(part => part.Type));
        Assert.Contains("not serialisable", message.Text);
    }

    [Fact]
    public async Task The_tools_that_a_model_is_offered_are_recorded()
    {
        using var client = new LocalModel().UseStakeout(_rig.Monitor);

        await _rig.Monitor.RunAsync("run", () => client.AskAsync());

        Assert.Contains("\"name\":\"lookup\"", (await _rig.StepAsync()).ModelCall.ToolDefinitionsJson);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_client_that_throws_fails_its_step(bool streamed)
    {
        using var client = new LocalModel { Error = new IOException("no") }.UseStakeout(_rig.Monitor);

        await Assert.ThrowsAsync<IOException>(() => client.AskAsync(streamed));

        Assert.Equal("llm!", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_cache_hit_is_no_model_call()
    {
        using var client = new LocalModel()
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .UseDistributedCache(ChatClients.NewCache())
            .Build();

        await _rig.Monitor.RunAsync("run", async () =>
        {
            await client.GetResponseAsync("same");
            await client.GetResponseAsync("same");
        });

        Assert.Equal("llm", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_stream_dropped_without_disposal_is_cancelled_with_what_was_seen()
    {
        using var client = new LocalModel().UseStakeout(_rig.Monitor);

        await _rig.Monitor.RunAsync("run", () =>
            client.GetStreamingResponseAsync("hi").GetAsyncEnumerator().MoveNextAsync().AsTask()
        );

        var step = await _rig.StepAsync();
        Assert.Equal(RecordStatus.Cancelled, step.Status);
        Assert.Equal("ok", step.ModelCall.OutputText);
    }

    [Fact]
    public async Task A_call_that_the_HTTP_capture_sees_is_stored_once()
    {
        using var client = new LocalModel()
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .Use(
                async (messages, options, next, token) =>
                {
                    await _rig.CallAsync();
                    await next(messages, options, token);
                }
            )
            .Build();

        await client.GetResponseAsync("hi");

        Assert.Equal("openai", (await _rig.StepAsync()).ModelCall.Provider);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_tool_loop_is_one_run_wherever_Stakeout_stands(bool standsFirst, bool streamed)
    {
        var builder = new LocalModel().AsBuilder();
        using var client = standsFirst
            ? builder.UseStakeout(_rig.Monitor).UseFunctionInvocation().Build()
            : builder.UseFunctionInvocation().UseStakeout(_rig.Monitor).Build();

        await client.AskAsync(streamed);

        var tree = await _rig.RunAsync();
        Assert.Equal("chat", tree.Run.RunName);
        Assert.Equal("llm tool:lookup llm", tree.Shape());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_tool_loop_inside_a_run_adds_no_node(bool streamed)
    {
        using var client = new FunctionInvokingChatClient(new LocalModel()).UseStakeout(_rig.Monitor);

        await _rig.Monitor.RunAsync("run", () => client.AskAsync(streamed));

        Assert.Equal("llm tool:lookup llm", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_node_that_middleware_starts_holds_the_tool_loop()
    {
        using var client = new LocalModel()
            .AsBuilder()
            .Use((messages, options, next, token) => _rig.Monitor.NodeAsync("guard", () => next(messages, options, token)))
            .UseFunctionInvocation()
            .Build()
            .UseStakeout(_rig.Monitor);

        await client.AskAsync();

        Assert.Equal("node:guard(llm tool:lookup llm)", (await _rig.RunAsync()).Shape());
    }

    private sealed class Hologram : AIContent;
}
