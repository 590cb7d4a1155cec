using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>Records each call of the generator beneath it as a model call, unless something nearer the model does.</summary>
internal sealed class RecordingEmbeddingGenerator<TInput, TEmbedding> : DelegatingEmbeddingGenerator<TInput, TEmbedding>
    where TEmbedding : Embedding
{
    private readonly FrameworkRecorder _recorder;
    private readonly EmbeddingGeneratorMetadata? _metadata;

    // Null unless there are other wrappers beneath, which would take the call for their own monitors.
    private readonly MonitorClaim? _claim;

    public RecordingEmbeddingGenerator(IEmbeddingGenerator<TInput, TEmbedding> inner, FrameworkRecorder recorder)
        : base(WithoutWrapper(inner))
    {
        _recorder = recorder;
        _metadata = inner.GetService<EmbeddingGeneratorMetadata>();

        List<object> wrappers = [];
        for (var wrapper = NextWrapper; wrapper is not null; wrapper = wrapper.NextWrapper)
        {
            wrappers.Add(wrapper);
        }

        _claim = wrappers.Count > 0 ? new MonitorClaim(recorder, wrappers) : null;
    }

    private RecordingEmbeddingGenerator<TInput, TEmbedding>? NextWrapper =>
        InnerGenerator.GetService<RecordingEmbeddingGenerator<TInput, TEmbedding>>();

    public override async Task<GeneratedEmbeddings<TEmbedding>> GenerateAsync(
        IEnumerable<TInput> values,
        EmbeddingGenerationOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var recorder = MonitorClaim.RecorderFor(this);
        if (recorder is null)
        {
            recorder = _recorder;
            _claim?.Enter();
        }

        values = Sequences.Repeatable(values);
        var call = new EmbeddingCall<TInput, TEmbedding>(recorder, _metadata, values, options);
        call.Enter();
        try
        {
            var embeddings = await InnerGenerator.GenerateAsync(values, options, cancellationToken).ConfigureAwait(false);
            call.Complete(embeddings);
            return embeddings;
        }
        catch (Exception e)
        {
            call.End(Failure.From(e));
            throw;
        }
    }

    private static IEmbeddingGenerator<TInput, TEmbedding> WithoutWrapper(IEmbeddingGenerator<TInput, TEmbedding> generator) =>
        generator is RecordingEmbeddingGenerator<TInput, TEmbedding> wrapper ? wrapper.InnerGenerator : generator;
}
