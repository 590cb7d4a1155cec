using Microsoft.Extensions.AI;

namespace Stakeout.Tests.ExtensionsAI;

public sealed class EmbeddingTests : IAsyncDisposable
{
    private const int InputTokens = 1000;

    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_call_is_a_priced_step_with_its_texts()
    {
        using var generator = new LocalGenerator().AsBuilder().UseStakeout(_rig.Monitor).Build();

        await generator.GenerateAsync(["a", "b"], new() { ModelId = "text-embedding-3-small" });

        var step = await _rig.StepAsync();
        Assert.Equal("embeddings text-embedding-3-small", step.Name);
        Assert.Equal("""{"input":["a","b"]}""", step.InputsJson);
        Assert.Equal(0.00002m, step.ModelCall.CostUsd);
    }

    [Fact]
    public async Task An_embedding_made_by_middleware_does_not_hide_the_chat_call()
    {
        using var generator = new LocalGenerator().UseStakeout(_rig.Monitor);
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

        Assert.Equal(InputTokens + LocalModel.InputTokens, (await _rig.RunAsync()).Run.Totals.InputTokens);
    }

    [Fact]
    public async Task The_original_records_nothing()
    {
        using var original = new LocalGenerator();
        original.UseStakeout(_rig.Monitor);

        await original.GenerateAsync(["a"]);

        Assert.Empty(await _rig.RunsAsync());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_wrapper_around_another_monitors_wrapper_takes_the_call(bool hasMiddlewareBetween)
    {
        await using var later = new Rig();
        var first = new LocalGenerator().UseStakeout(_rig.Monitor);
        var inner = hasMiddlewareBetween ? first.AsBuilder().ConfigureOptions(_ => { }).Build() : first;

        await inner.UseStakeout(later.Monitor).GenerateAsync(["a"]);

        Assert.Empty(await _rig.RunsAsync());
        Assert.Equal("llm", (await later.RunAsync()).Shape());
    }

    private sealed class LocalGenerator : IEmbeddingGenerator<string, Embedding<float>>
    {
        public Task<GeneratedEmbeddings<Embedding<float>>> GenerateAsync(
            IEnumerable<string> values,
            EmbeddingGenerationOptions options = null,
            CancellationToken cancellationToken = default
        )
        {
            var vectors = values.Select(_ => new Embedding<float>(new float[2]));
            var usage = new UsageDetails { InputTokenCount = InputTokens };
            return Task.FromResult(new GeneratedEmbeddings<Embedding<float>>(vectors) { Usage = usage });
        }

        public object GetService(Type serviceType, object serviceKey = null) => null;

        public void Dispose() { }
    }
}
