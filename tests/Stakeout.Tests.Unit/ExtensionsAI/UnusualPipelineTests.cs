using Microsoft.Extensions.AI;

namespace Stakeout.Tests.ExtensionsAI;

/// <summary>Pipelines that are no plain chain in one async flow.</summary>
public sealed class UnusualPipelineTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_tools_of_a_loop_behind_a_router_are_recorded(bool wrapsFinishedClient)
    {
        var builder = new Router(new FunctionInvokingChatClient(new LocalModel())).AsBuilder().UseFunctionInvocation();
        var client = wrapsFinishedClient
            ? builder.Build().UseStakeout(_rig.Monitor)
            : builder.UseStakeout(_rig.Monitor).Build();

        await client.AskAsync();

        Assert.Single((await _rig.RunAsync()).Steps, step => step.Kind == StepKind.Tool);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_loop_behind_a_queue_is_recorded_whole(bool standsLast)
    {
        var builder = new LocalModel().AsBuilder().Use(inner => new Queue(inner));
        if (standsLast)
        {
            builder.UseFunctionInvocation().UseStakeout(_rig.Monitor);
        }
        else
        {
            builder.UseStakeout(_rig.Monitor).UseFunctionInvocation();
        }

        await builder.Build().AskAsync();

        var withSteps = Assert.Single(await _rig.RunsAsync(), run => run.Steps.Count > 0);
        Assert.Equal("llm tool:lookup llm", withSteps.Shape());
    }

    /// <summary>Passes everything on, but is no <see cref="DelegatingChatClient"/>.</summary>
    private sealed class Router(IChatClient target) : IChatClient
    {
        public Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions options = null,
            CancellationToken cancellationToken = default
        ) => target.GetResponseAsync(messages, options, cancellationToken);

        public IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions options = null,
            CancellationToken cancellationToken = default
        ) => target.GetStreamingResponseAsync(messages, options, cancellationToken);

        public object GetService(Type serviceType, object serviceKey = null) => target.GetService(serviceType, serviceKey);

        public void Dispose() => target.Dispose();
    }

    /// <summary>Makes each call in a flow that inherits nothing from the caller's.</summary>
    private sealed class Queue(IChatClient inner) : DelegatingChatClient(inner)
    {
        public override Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions options = null,
            CancellationToken cancellationToken = default
        )
        {
            using (ExecutionContext.SuppressFlow())
            {
                return Task.Run(() => InnerClient.GetResponseAsync(messages, options, cancellationToken));
            }
        }
    }
}
