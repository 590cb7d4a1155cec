using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Json;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>One call through an <see cref="IEmbeddingGenerator"/>. The texts are recorded; the vectors are not.</summary>
internal sealed class EmbeddingCall<TInput, TEmbedding>(
    FrameworkRecorder recorder,
    EmbeddingGeneratorMetadata? metadata,
    IEnumerable<TInput>? values,
    EmbeddingGenerationOptions? options
) : FrameworkModelCall(recorder, Operations.Embeddings)
    where TEmbedding : Embedding
{
    private GeneratedEmbeddings<TEmbedding>? _embeddings;

    protected override FaultMessage NotRecorded => AILog.EmbeddingCallNotRecorded;

    public void Complete(GeneratedEmbeddings<TEmbedding> embeddings)
    {
        _embeddings = embeddings;
        End(failure: null);
    }

    protected override ModelCall DescribeRequest() =>
        ChatContent.Describe(metadata?.ProviderName, metadata?.ProviderUri, options?.ModelId ?? metadata?.DefaultModelId);

    protected override DraftContent ReadPrompt()
    {
        var texts = (values ?? []).Select(value => value as string ?? $"[{typeof(TInput).Name}]");
        return DraftContent.Empty with { OtherInputsJson = $"{{\"input\":{JsonText.Array(texts)}}}" };
    }

    protected override (ModelCall Call, DraftContent Content) ReadResult(ModelCall request, DraftContent prompt)
    {
        var call = request with
        {
            ResponseModel = _embeddings?.FirstOrDefault()?.ModelId,
            Usage = ChatContent.Usage(_embeddings?.Usage),
        };
        return (call, prompt);
    }
}
