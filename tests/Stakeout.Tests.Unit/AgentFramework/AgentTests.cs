using Microsoft.Agents.AI;
using Microsoft.Extensions.AI;
using Stakeout.Tests.ExtensionsAI;

namespace Stakeout.Tests.AgentFramework;

public sealed class AgentTests : IAsyncDisposable
{
    private const string WholeLoop = "llm tool:lookup llm";

    private readonly Rig _rig = new();
    private readonly AIAgent _original = NewAgent(new LocalModel());

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task An_invocation_is_a_run_named_after_the_agent()
    {
        await _original.AsBuilder().UseStakeout(_rig.Monitor).Build().RunAsync("two");

        var run = (await _rig.RunAsync()).Run;
        Assert.Equal("helper", run.RunName);
        Assert.Equal("\"two\"", run.InputsJson);
        Assert.Equal("\"ok\"", run.OutputsJson);
    }

    [Fact]
    public async Task A_session_stays_one_thread_when_it_is_restored()
    {
        var agent = _original.UseStakeout(_rig.Monitor);
        var session = await agent.CreateSessionAsync();
        await agent.RunAsync("one", session);
        var restored = await agent.DeserializeSessionAsync(await agent.SerializeSessionAsync(session));

        await agent.RunAsync("two", restored);

        var runs = await _rig.RunsAsync();
        Assert.NotNull(runs[0].Run.ThreadId);
        Assert.Equal(runs[0].Run.ThreadId, runs[1].Run.ThreadId);
    }

    [Fact]
    public async Task Another_session_is_another_thread()
    {
        var agent = _original.UseStakeout(_rig.Monitor);

        await agent.RunAsync("one", await agent.CreateSessionAsync());
        await agent.RunAsync("other", await agent.CreateSessionAsync());

        var runs = await _rig.RunsAsync();
        Assert.NotEqual(runs[0].Run.ThreadId, runs[1].Run.ThreadId);
    }

    [Fact]
    public async Task The_original_records_nothing()
    {
        await _original.UseStakeout(_rig.Monitor).RunAsync("hi");

        await _original.RunAsync("hi");

        Assert.Equal(WholeLoop, (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task The_chat_client_that_the_agent_was_given_records_nothing()
    {
        using var client = new FunctionInvokingChatClient(new LocalModel());
        await NewAgent(client).UseStakeout(_rig.Monitor).RunAsync("hi");

        await client.AskAsync();

        Assert.Equal(WholeLoop, (await _rig.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_wrapper_records_to_its_own_monitor(bool streamed)
    {
        await using var later = new Rig();
        var first = _original.UseStakeout(_rig.Monitor);
        var second = _original.UseStakeout(later.Monitor);

        await Task.WhenAll(AskAsync(first, streamed), AskAsync(second, streamed));

        Assert.Equal(WholeLoop, (await _rig.RunAsync()).Shape());
        Assert.Equal(WholeLoop, (await later.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_wrapper_around_another_monitors_wrapper_takes_the_whole_call(bool hasMiddlewareBetween, bool streamed)
    {
        await using var later = new Rig();
        var first = _original.UseStakeout(_rig.Monitor);
        var inner = hasMiddlewareBetween ? new Middleware(first) : first;

        await AskAsync(inner.UseStakeout(later.Monitor), streamed);

        Assert.Empty(await _rig.RunsAsync());
        Assert.Equal(WholeLoop, (await later.RunAsync()).Shape());
    }

    [Fact]
    public async Task An_agent_on_another_monitors_chat_client_takes_the_whole_call()
    {
        await using var later = new Rig();
        using var client = new FunctionInvokingChatClient(new LocalModel()).UseStakeout(_rig.Monitor);

        await NewAgent(client).UseStakeout(later.Monitor).RunAsync("hi");

        Assert.Empty(await _rig.RunsAsync());
        Assert.Equal(WholeLoop, (await later.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_second_monitor_does_not_lengthen_the_agents_chain()
    {
        await using var later = new Rig();
        var client = _original.GetService<IChatClient>();
        _original.UseStakeout(_rig.Monitor);
        var lengthAfterOne = client.ChainLength();

        _original.UseStakeout(later.Monitor);

        Assert.Equal(lengthAfterOne, client.ChainLength());
    }

    [Fact]
    public async Task An_agent_that_uses_its_client_as_it_is_gets_a_warning()
    {
        var agent = new LocalModel().AsAIAgent(new ChatClientAgentOptions { UseProvidedChatClientAsIs = true });

        agent.UseStakeout(_rig.Monitor);

        await _rig.RunsAsync();
        await Checks.UntilAsync(() =>
            _rig.Log.ToString().Contains("call UseStakeout on the client too", StringComparison.Ordinal)
        );
    }

    private static ChatClientAgent NewAgent(IChatClient client) =>
        client.AsAIAgent(name: "helper", tools: LocalModel.WithTool().Tools);

    private static Task<AgentResponse> AskAsync(AIAgent agent, bool streamed) =>
        streamed ? agent.RunStreamingAsync("hi").ToAgentResponseAsync() : agent.RunAsync("hi");

    private sealed class Middleware(AIAgent inner) : DelegatingAIAgent(inner);
}
