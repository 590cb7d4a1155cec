using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>Stakeout's collections in a database, and their creation.</summary>
internal sealed class MongoCollections(IMongoDatabase database)
{
    private const string SchemaId = "schema";

    public IMongoCollection<BsonDocument> Runs { get; } = database.GetCollection<BsonDocument>("runs");

    public IMongoCollection<BsonDocument> Steps { get; } = database.GetCollection<BsonDocument>("steps");

    public IMongoCollection<BsonDocument> Events { get; } = database.GetCollection<BsonDocument>("events");

    private IMongoCollection<BsonDocument> Schema { get; } = database.GetCollection<BsonDocument>("stakeout_schema");

    public static BsonDocument In(string field, IEnumerable<string> values) =>
        new(field, new BsonDocument("$in", new BsonArray(values)));

    /// <summary>0 when Stakeout has not written here.</summary>
    public async Task<long> ReadVersionAsync(CancellationToken cancellationToken) =>
        (await Schema.Find(new BsonDocument("_id", SchemaId)).FirstOrDefaultAsync(cancellationToken).ConfigureAwait(false))?[
            "version"
        ].ToInt64() ?? 0;

    /// <summary>Every step may be repeated, so that many processes can do it at once. The version is written last.</summary>
    public async Task<long> MigrateAsync(CancellationToken cancellationToken)
    {
        if (await ReadVersionAsync(cancellationToken).ConfigureAwait(false) is >= MonitorStore.SchemaVersion and var current)
        {
            return current;
        }

        foreach (var collection in new[] { Runs, Steps, Events })
        {
            // Documents that appear after the version are those of another process that has just created the store.
            if (
                await collection.Find(new BsonDocument()).Limit(1).AnyAsync(cancellationToken).ConfigureAwait(false)
                && await ReadVersionAsync(cancellationToken).ConfigureAwait(false) == 0
            )
            {
                throw new SinkException(
                    $"The database already has a collection '{collection.CollectionNamespace}' that is not Stakeout's, and was left as it is. Set MONGO_DB to a database of Stakeout's own."
                );
            }
        }

        var byTime = RunConditions.ByTime;
        await Index(
                Runs,
                byTime,
                ["graph_id", .. byTime],
                ["thread_id", .. byTime],
                ["user_id", .. byTime],
                ["status", .. byTime],
                ["parent_run_id"]
            )
            .ConfigureAwait(false);
        await Index(Steps, ["run_id", "kind"]).ConfigureAwait(false);
        await Index(Events, ["run_id", "timestamp", "seq"]).ConfigureAwait(false);
        await Schema
            .UpsertAsync(
                [Upsert.IfNewer(new() { ["_id"] = SchemaId, ["version"] = MonitorStore.SchemaVersion }, "version")],
                cancellationToken
            )
            .ConfigureAwait(false);
        return MonitorStore.SchemaVersion;

        Task Index(IMongoCollection<BsonDocument> collection, params string[][] indexes) =>
            collection.Indexes.CreateManyAsync(
                indexes.Select(keys => new CreateIndexModel<BsonDocument>(
                    new BsonDocument(keys.Select(key => new BsonElement(key, 1)))
                )),
                cancellationToken
            );
    }
}
