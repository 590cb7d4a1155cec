using System.Linq.Expressions;
using Microsoft.Extensions.VectorData;

namespace Stakeout.Tests.Support;

internal sealed record Manual([property: VectorStoreKey] string Code, string Text, ReadOnlyMemory<float> Vector);

/// <summary>An imitation of a vector store that can only search.</summary>
internal sealed class Manuals : VectorStoreCollection<string, Manual>
{
    public override string Name => "manuals";

    public override IAsyncEnumerable<VectorSearchResult<Manual>> SearchAsync<TInput>(
        TInput searchValue,
        int top,
        VectorSearchOptions<Manual> options = null,
        CancellationToken cancellationToken = default
    ) => new[] { new VectorSearchResult<Manual>(new("m1", $"about {searchValue}", new float[3]), 0.9) }.ToAsyncEnumerable();

    public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override Task<Manual> GetAsync(
        string key,
        RecordRetrievalOptions options = null,
        CancellationToken cancellationToken = default
    ) => throw new NotSupportedException();

    public override IAsyncEnumerable<Manual> GetAsync(
        Expression<Func<Manual, bool>> filter,
        int top,
        FilteredRecordRetrievalOptions<Manual> options = null,
        CancellationToken cancellationToken = default
    ) => throw new NotSupportedException();

    public override Task DeleteAsync(string key, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override Task UpsertAsync(Manual record, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override Task UpsertAsync(IEnumerable<Manual> records, CancellationToken cancellationToken = default) =>
        throw new NotSupportedException();

    public override object GetService(Type serviceType, object serviceKey = null) => null;
}
