using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

internal static class BulkWrites
{
    private const int MaxTries = 3;

    /// <summary>Two passes, since one upsert with the revision in its filter would answer every stale document with an error.</summary>
    public static async Task UpsertAsync(
        this IMongoCollection<BsonDocument> collection,
        List<Upsert> upserts,
        CancellationToken cancellationToken
    )
    {
        var result = await collection
            .WriteAllAsync(upserts.ConvertAll(upsert => upsert.WhenAbsent()), cancellationToken)
            .ConfigureAwait(false);
        var inserted = result is { IsAcknowledged: true } ? result.Upserts.Select(upsert => upsert.Id).ToHashSet() : [];
        await collection
            .WriteAllAsync(
                [.. upserts.Where(upsert => !inserted.Contains(upsert.Document["_id"])).Select(upsert => upsert.WhenPresent)],
                cancellationToken
            )
            .ConfigureAwait(false);
    }

    public static async Task<BulkWriteResult<BsonDocument>?> WriteAllAsync(
        this IMongoCollection<BsonDocument> collection,
        List<WriteModel<BsonDocument>> writes,
        CancellationToken cancellationToken
    )
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                return writes.Count == 0
                    ? null
                    : await collection
                        .BulkWriteAsync(writes, new() { IsOrdered = false }, cancellationToken)
                        .ConfigureAwait(false);
            }
            catch (MongoBulkWriteException) when (tries < MaxTries)
            {
                // Two processes that insert one id at the same moment can collide. Every write may be repeated.
            }
        }
    }
}
