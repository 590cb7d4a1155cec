using System.Linq.Expressions;
using Microsoft.Extensions.VectorData;
using Stakeout.Recording.Frameworks;

namespace Stakeout.Extensions.AI;

/// <summary>Records vector searches as retrievals, and passes everything else on.</summary>
internal sealed class RecordingCollection<TKey, TRecord>(VectorStoreCollection<TKey, TRecord> inner, FrameworkRecorder recorder)
    : VectorStoreCollection<TKey, TRecord>
    where TKey : notnull
    where TRecord : class
{
    private const int MaxDocuments = 1000;

    public VectorStoreCollection<TKey, TRecord> Wrapped => inner;

    public FrameworkRecorder Recorder => recorder;

    public override string Name => inner.Name;

    public override IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue,
        int top,
        VectorSearchOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var query = searchValue as string ?? "[vector]";
        return FrameworkStep.Stream(
            start: () => recorder.StartStep(StepKind.Retriever, new StepDescription(Name) { Inputs = query }),
            open: (step, token) => CollectAsync(step, inner.SearchAsync(searchValue, top, options, token)),
            textOf: _ => null,
            cancellationToken
        );
    }

    public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        inner.CollectionExistsAsync(cancellationToken);

    public override Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
        inner.EnsureCollectionExistsAsync(cancellationToken);

    public override Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
        inner.EnsureCollectionDeletedAsync(cancellationToken);

    public override Task<TRecord?> GetAsync(
        TKey key,
        RecordRetrievalOptions? options = null,
        CancellationToken cancellationToken = default
    ) => inner.GetAsync(key, options, cancellationToken);

    public override IAsyncEnumerable<TRecord> GetAsync(
        IEnumerable<TKey> keys,
        RecordRetrievalOptions? options = null,
        CancellationToken cancellationToken = default
    ) => inner.GetAsync(keys, options, cancellationToken);

    public override IAsyncEnumerable<TRecord> GetAsync(
        Expression<Func<TRecord, bool>> filter,
        int top,
        FilteredRecordRetrievalOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default
    ) => inner.GetAsync(filter, top, options, cancellationToken);

    public override Task DeleteAsync(TKey key, CancellationToken cancellationToken = default) =>
        inner.DeleteAsync(key, cancellationToken);

    public override Task DeleteAsync(IEnumerable<TKey> keys, CancellationToken cancellationToken = default) =>
        inner.DeleteAsync(keys, cancellationToken);

    public override Task UpsertAsync(TRecord record, CancellationToken cancellationToken = default) =>
        inner.UpsertAsync(record, cancellationToken);

    public override Task UpsertAsync(IEnumerable<TRecord> records, CancellationToken cancellationToken = default) =>
        inner.UpsertAsync(records, cancellationToken);

    public override object? GetService(Type serviceType, object? serviceKey = null) =>
        inner.GetService(serviceType, serviceKey);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            inner.Dispose();
        }

        base.Dispose(disposing);
    }

    private async IAsyncEnumerable<VectorSearchResult<TRecord>> CollectAsync(
        FrameworkStep step,
        IAsyncEnumerable<VectorSearchResult<TRecord>> results
    )
    {
        List<Dictionary<string, object?>> documents = [];
        try
        {
            await foreach (var result in results.ConfigureAwait(false))
            {
                if (step.CapturesContent && documents.Count < MaxDocuments)
                {
                    recorder.Faults.Guard(AILog.SearchResultNotRead, () =>
                        documents.Add(SearchDocuments<TRecord>.From(result))
                    );
                }

                yield return result;
            }
        }
        finally
        {
            step.SetOutputs(documents);
        }
    }
}
