using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>Unordered writes of many documents, each of which may safely be repeated.</summary>
internal static class BulkWrites
{
    private const int MaxTries = 3;

    /// <summary>
    /// Two passes, since one upsert with the revision in its filter would answer every stale document with an error.
    /// </summary>
    public static async Task UpsertAsync(
        this IMongoCollection<BsonDocument> collection,
        List<Upsert> upserts,
        CancellationToken cancellationToken
    )
    {
        var inserts = upserts.ConvertAll(upsert => Upsert.WhenAbsent(upsert.Document));
        var result = await collection.WriteAllAsync(inserts, cancellationToken).ConfigureAwait(false);

        // Without an acknowledgement, any of them may have been present.
        var inserted = result is { IsAcknowledged: true } ? result.Upserts.Select(upsert => upsert.Id).ToHashSet() : [];
        var updates = upserts.Where(upsert => !inserted.Contains(upsert.Id)).Select(upsert => upsert.WhenPresent).ToList();
        await collection.WriteAllAsync(updates, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Returns null when there is nothing to write.</summary>
    public static async Task<BulkWriteResult<BsonDocument>?> WriteAllAsync(
        this IMongoCollection<BsonDocument> collection,
        List<WriteModel<BsonDocument>> writes,
        CancellationToken cancellationToken
    )
    {
        if (writes.Count == 0)
        {
            return null;
        }

        var unordered = new BulkWriteOptions { IsOrdered = false };
        for (var tries = 1; ; tries++)
        {
            try
            {
                return await collection.BulkWriteAsync(writes, unordered, cancellationToken).ConfigureAwait(false);
            }
            catch (MongoBulkWriteException) when (tries < MaxTries)
            {
                // Two processes that insert one id at the same moment can collide.
            }
        }
    }
}
