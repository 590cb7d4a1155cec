using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Json;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>Records each call of the generator beneath it as a model call, unless something nearer the model does.</summary>
internal sealed class RecordingEmbeddingGenerator<TInput, TEmbedding>(
    IEmbeddingGenerator<TInput, TEmbedding> inner,
    Recorder recorder
) : DelegatingEmbeddingGenerator<TInput, TEmbedding>(inner)
    where TEmbedding : Embedding
{
    private readonly EmbeddingGeneratorMetadata? _metadata = inner.GetService<EmbeddingGeneratorMetadata>();

    public override async Task<GeneratedEmbeddings<TEmbedding>> GenerateAsync(
        IEnumerable<TInput> values,
        EmbeddingGenerationOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        values = values is null or IReadOnlyCollection<TInput> ? values! : [.. values];
        var (origin, layer) = (
            CallSite.Here(recorder.Time),
            new FrameworkCallScope(recorder, AmbientScope.Current) { IsForEmbeddings = true }
        );
        AmbientScope.Current = layer;
        GeneratedEmbeddings<TEmbedding>? embeddings = null;
        Failure? failure = null;
        try
        {
            return embeddings = await base.GenerateAsync(values, options, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e)
        {
            failure = Failure.From(e);
            throw;
        }
        finally
        {
            if (!layer.SawCallBeneath)
            {
                recorder.Faults.Guard("record an embedding call", () => Record(origin, values, options, embeddings, failure));
            }
        }
    }

    private void Record(
        CallSite origin,
        IEnumerable<TInput> values,
        EmbeddingGenerationOptions? options,
        GeneratedEmbeddings<TEmbedding>? embeddings,
        Failure? failure
    )
    {
        FrameworkCallScope.NoteCallBeneath(origin.Frame, Operations.Embeddings);
        var step = ModelCalls.Start(
            recorder,
            origin,
            Operations.Embeddings,
            ChatContent.Describe(
                _metadata?.ProviderName,
                _metadata?.ProviderUri,
                options?.ModelId ?? _metadata?.DefaultModelId
            ),
            null
        );
        var call = step.Call! with
        {
            ResponseModel = embeddings?.FirstOrDefault()?.ModelId,
            Usage = ChatContent.Usage(embeddings?.Usage),
        };
        var inputs = step.CapturesContent
            ? $"{{\"input\":{JsonText.Array((values ?? []).Select(value => value as string ?? $"[{typeof(TInput).Name}]"))}}}"
            : null;
        ModelCalls.End(step, call, failure, new([], []) { OtherInputsJson = inputs });
    }
}
