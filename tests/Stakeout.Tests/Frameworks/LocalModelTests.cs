using Microsoft.Extensions.AI;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.Options;

namespace Stakeout.Tests.Frameworks;

/// <summary>Clients that use no HTTP.</summary>
public sealed class LocalModelTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_call_is_recorded_once_with_placeholders_for_what_cannot_be_read()
    {
        var cyclic = new List<object>();
        cyclic.Add(cyclic);
        using var client = new LocalModel().UseStakeout(_rig.Monitor).UseStakeout(_rig.Monitor);

        await client.GetResponseAsync(
            [
                new(
                    ChatRole.User,
                    [new Hologram(), new DataContent(new byte[9], "image/png"), new FunctionResultContent("c", cyclic)]
                ),
            ],
            new() { Instructions = "Be brief.", Temperature = 0.1f }
        );

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal(
            ("local", "tiny", 3, null, 0.1, "Be brief.", "ok"),
            (
                call.Provider,
                call.RequestModel,
                call.Usage.InputTokens,
                call.CostUsd,
                call.Parameters.Temperature,
                call.InputMessages[0].Text,
                call.OutputText
            )
        );
        Assert.Equal(["Hologram", "blob_placeholder", "tool_call_response"], call.InputMessages[1].Parts.Select(p => p.Type));
        Assert.Contains("not serialisable", call.InputMessages[1].Text);
    }

    [Fact]
    public async Task A_cache_hit_is_no_model_call()
    {
        using var client = new LocalModel()
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .UseDistributedCache(
                new MemoryDistributedCache(
                    Options.Create(new Microsoft.Extensions.Caching.Memory.MemoryDistributedCacheOptions())
                )
            )
            .Build();

        await _rig.Monitor.RunAsync("run", async () =>
            _ = (await client.GetResponseAsync("same"), await client.GetResponseAsync("same"))
        );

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
        Assert.Equal((RecordStatus.Cancelled, "ok"), (step.Status, step.ModelCall.OutputText));
    }

    [Fact]
    public async Task Embeddings_record_their_texts_and_usage()
    {
        using var generator = ((IEmbeddingGenerator<string, Embedding<float>>)new LocalModel())
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .Build();

        await generator.GenerateAsync(["a", "b"], new() { ModelId = "text-embedding-3-small" });

        var step = await _rig.StepAsync();
        Assert.Equal(
            ("embeddings text-embedding-3-small", """{"input":["a","b"]}""", 0.00002m),
            (step.Name, step.InputsJson, step.ModelCall.CostUsd)
        );
    }

    [Fact]
    public async Task An_embedding_made_by_middleware_does_not_hide_the_chat_call()
    {
        using var generator = ((IEmbeddingGenerator<string, Embedding<float>>)new LocalModel()).UseStakeout(_rig.Monitor);
        using var client = new LocalModel()
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .Use(
                async (messages, options, next, token) =>
                {
                    await generator.GenerateAsync(["query"], cancellationToken: token);
                    await next(messages, options, token);
                }
            )
            .Build();

        await _rig.Monitor.RunAsync("run", () => client.GetResponseAsync("hi"));

        Assert.Equal(1003, (await _rig.RunAsync()).Run.Totals.InputTokens);
    }

    private sealed class Hologram : AIContent;

    private sealed class LocalModel : IChatClient, IEmbeddingGenerator<string, Embedding<float>>
    {
        private readonly ChatResponse _response = new(new ChatMessage(ChatRole.Assistant, "ok"))
        {
            Usage = new() { InputTokenCount = 3, OutputTokenCount = 1 },
        };

        public IChatClient UseStakeout(StakeoutMonitor monitor) => AsBuilder().UseStakeout(monitor).Build();

        public ChatClientBuilder AsBuilder() => new(this);

        public Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions options = null,
            CancellationToken cancellationToken = default
        ) => Task.FromResult(_response);

        public IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions options = null,
            CancellationToken cancellationToken = default
        ) => _response.ToChatResponseUpdates().ToAsyncEnumerable();

        public Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
            IEnumerable<string> values,
            EmbeddingGenerationOptions options = null,
            CancellationToken cancellationToken = default
        ) =>
            Task.FromResult(
                new GeneratedEmbeddings<Embedding<float>>(values.Select(_ => new Embedding<float>(new float[2])))
                {
                    Usage = new() { InputTokenCount = 1000 },
                }
            );

        public object GetService(Type serviceType, object serviceKey = null) =>
            serviceType == typeof(ChatClientMetadata) ? new ChatClientMetadata("local", null, "tiny") : null;

        public void Dispose() => _response.Messages.Clear();
    }
}
