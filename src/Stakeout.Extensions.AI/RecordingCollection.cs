using System.Linq.Expressions;
using System.Reflection;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>Records vector searches as retrievals, and passes everything else on.</summary>
internal sealed class RecordingCollection<TKey, TRecord>(VectorStoreCollection<TKey, TRecord> inner, Recorder recorder)
    : VectorStoreCollection<TKey, TRecord>
    where TKey : notnull
    where TRecord : class
{
    private const int MaxDocuments = 1000;

    private static readonly PropertyInfo[] Properties =
    [
        .. typeof(TRecord).GetProperties().Where(p => p.CanRead && p.GetIndexParameters().Length == 0),
    ];
    private static readonly string? KeyName = Properties
        .FirstOrDefault(p => p.IsDefined(typeof(VectorStoreKeyAttribute)))
        ?.Name;

    public override string Name => inner.Name;

    public override IAsyncEnumerable<VectorSearchResult<TRecord>> SearchAsync<TInput>(
        TInput searchValue,
        int top,
        VectorSearchOptions<TRecord>? options = null,
        CancellationToken cancellationToken = default
    ) =>
        ScopedStream.Wrap(
            () => recorder.StartStep(new(StepKind.Retriever, Name) { Inputs = searchValue as string ?? "[vector]" }),
            (step, token) => CollectAsync(step, inner.SearchAsync(searchValue, top, options, token)),
            _ => null,
            cancellationToken
        );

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

    private static Dictionary<string, object?> Document(VectorSearchResult<TRecord> result)
    {
        var members = (
            result.Record as IEnumerable<KeyValuePair<string, object?>>
            ?? Properties.Select(p => KeyValuePair.Create(p.Name, p.GetValue(result.Record)))
        )
            .Where(member => !IsVector(member.Value))
            .ToDictionary();
        var key = KeyName ?? members.Keys.FirstOrDefault(name => name.ToLowerInvariant() is "id" or "key");
        var id = key is not null && members.Remove(key, out var value) ? value : null;
        return new()
        {
            ["id"] = id?.ToString(),
            ["score"] = result.Score,
            ["content"] = members,
        };
    }

    private static bool IsVector(object? value) =>
        value
            is ReadOnlyMemory<float>
                or ReadOnlyMemory<Half>
                or ReadOnlyMemory<double>
                or ReadOnlyMemory<sbyte>
                or float[]
                or Half[]
                or Embedding;

    private async IAsyncEnumerable<VectorSearchResult<TRecord>> CollectAsync(
        LiveOperation step,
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
                    recorder.Faults.Guard("read a search result", () => documents.Add(Document(result)));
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
