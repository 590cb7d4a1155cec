using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>What an upgrade leaves to the background: the new indexes of collections that may be large.</summary>
internal sealed class MongoUpgrade(MongoCollections collections, CancellationToken cancellationToken)
{
    private static BsonDocument Note => new("_id", "upgrade");

    public Task BeginAsync() =>
        collections.Upkeep.WriteAllAsync([Upsert.WhenAbsent(Note.Add("from_version", 1))], cancellationToken);

    public Task<bool> IsUnfinishedAsync() => collections.Upkeep.Find(Note).AnyAsync(cancellationToken);

    public async Task FinishAsync()
    {
        var index = new CreateIndexModel<BsonDocument>(Documents.Listing(MongoSchema.IndexOfUnindexedRuns));
        await collections.Runs.Indexes.CreateOneAsync(index, options: null, cancellationToken).ConfigureAwait(false);
        await collections.Upkeep.DeleteOneAsync(Note, cancellationToken).ConfigureAwait(false);
    }
}
