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

    /// <param name="notice">Is told if the server refuses. All else works without the index.</param>
    public async Task FinishAsync(Action<string> notice)
    {
        var index = new CreateIndexModel<BsonDocument>(Documents.Listing(MongoSchema.IndexOfUnindexedRuns));
        try
        {
            await collections.Runs.Indexes.CreateOneAsync(index, options: null, cancellationToken).ConfigureAwait(false);
        }
        catch (MongoCommandException e)
        {
            notice(
                $"Searches scan the runs until you run: db.runs.createIndex({{ {MongoWordTable.Indexed}: 1 }}). {e.Message}"
            );
        }

        await collections.Upkeep.DeleteOneAsync(Note, cancellationToken).ConfigureAwait(false);
    }
}
