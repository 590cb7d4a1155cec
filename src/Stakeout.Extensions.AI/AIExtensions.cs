using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;
using Stakeout.Extensions.AI;

namespace Stakeout;

/// <summary>
/// Records Microsoft.Extensions.AI clients, also those that use no HTTP. A call that the HTTP capture sees is still stored
/// once.
/// </summary>
public static class AIExtensions
{
    /// <summary>Records the pipeline's model calls and tool calls with the host's monitor.</summary>
    /// <remarks>It may stand before or after <c>UseFunctionInvocation</c>.</remarks>
    public static ChatClientBuilder UseStakeout(this ChatClientBuilder builder) =>
        ChatPipelines.Use(builder, services => services.GetRequiredService<StakeoutMonitor>());

    /// <summary>Records the pipeline's model calls and tool calls.</summary>
    /// <remarks>It may stand before or after <c>UseFunctionInvocation</c>.</remarks>
    public static ChatClientBuilder UseStakeout(this ChatClientBuilder builder, StakeoutMonitor monitor)
    {
        ArgumentNullException.ThrowIfNull(monitor);
        return ChatPipelines.Use(builder, _ => monitor);
    }

    /// <summary>Wraps a finished client, to record its model calls and the tools that it invokes.</summary>
    /// <remarks>Only calls through the wrapper are recorded, so one client can be wrapped for several monitors.</remarks>
    public static IChatClient UseStakeout(this IChatClient client, StakeoutMonitor monitor) =>
        client.AsBuilder().UseStakeout(monitor).Build();

    /// <summary>
    /// Records embeddings with the host's monitor. Put it after any cache, so that hits are not counted as calls.
    /// </summary>
    public static EmbeddingGeneratorBuilder<TInput, TEmbedding> UseStakeout<TInput, TEmbedding>(
        this EmbeddingGeneratorBuilder<TInput, TEmbedding> builder
    )
        where TEmbedding : Embedding
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.Use((inner, services) => inner.UseStakeout(services.GetRequiredService<StakeoutMonitor>()));
    }

    /// <summary>Records embeddings. Put it after any cache, so that hits are not counted as calls.</summary>
    public static EmbeddingGeneratorBuilder<TInput, TEmbedding> UseStakeout<TInput, TEmbedding>(
        this EmbeddingGeneratorBuilder<TInput, TEmbedding> builder,
        StakeoutMonitor monitor
    )
        where TEmbedding : Embedding
    {
        ArgumentNullException.ThrowIfNull(builder);
        return builder.Use(inner => inner.UseStakeout(monitor));
    }

    /// <summary>Wraps a generator, to record its calls. The texts are recorded; the vectors are not.</summary>
    public static IEmbeddingGenerator<TInput, TEmbedding> UseStakeout<TInput, TEmbedding>(
        this IEmbeddingGenerator<TInput, TEmbedding> generator,
        StakeoutMonitor monitor
    )
        where TEmbedding : Embedding
    {
        ArgumentNullException.ThrowIfNull(monitor);
        if (monitor.Frameworks is not { } recorder)
        {
            return generator;
        }

        return new RecordingEmbeddingGenerator<TInput, TEmbedding>(generator, recorder);
    }

    /// <summary>Wraps a collection, to record its vector searches as retrievals with the query, documents and scores.</summary>
    public static VectorStoreCollection<TKey, TRecord> UseStakeout<TKey, TRecord>(
        this VectorStoreCollection<TKey, TRecord> collection,
        StakeoutMonitor monitor
    )
        where TKey : notnull
        where TRecord : class
    {
        ArgumentNullException.ThrowIfNull(collection);
        ArgumentNullException.ThrowIfNull(monitor);
        var wrapper = collection as RecordingCollection<TKey, TRecord>;
        if (monitor.Frameworks is not { } recorder || wrapper?.Recorder == recorder)
        {
            return collection;
        }

        return new RecordingCollection<TKey, TRecord>(wrapper?.Wrapped ?? collection, recorder);
    }
}
