using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>A document to insert if its id is new, and otherwise a write that applies only over a lower revision.</summary>
internal sealed record Upsert(BsonDocument Document, WriteModel<BsonDocument> WhenPresent)
{
    public BsonValue Id => Document["_id"];

    /// <summary>Replaces the stored document if its value of <paramref name="revisionField"/> is lower.</summary>
    public static Upsert IfNewer(BsonDocument document, string revisionField = "revision")
    {
        var isOlder = KeyOf(document).Add(revisionField, new BsonDocument("$lt", document[revisionField]));
        return new Upsert(document, new ReplaceOneModel<BsonDocument>(isOlder, document));
    }

    /// <summary>The filter for the document with this id, if its field is below the revision.</summary>
    public static BsonDocument Below(BsonValue id, string field, BsonValue revision) =>
        new() { ["_id"] = id, [field] = new BsonDocument("$lt", revision) };

    public static WriteModel<BsonDocument> WhenAbsent(BsonDocument document)
    {
        var key = KeyOf(document);
        var fields = new BsonDocument(document.Where(field => !key.Contains(field.Name)));
        var insert = new BsonDocument("$setOnInsert", fields);
        return new UpdateOneModel<BsonDocument>(key, insert) { IsUpsert = true };
    }

    /// <summary>Its id and its shard key, without which a sharded cluster refuses an upsert.</summary>
    private static BsonDocument KeyOf(BsonDocument document)
    {
        var key = new BsonDocument("_id", document["_id"]);
        var hasShardKey =
            document.TryGetElement("run_id", out var shardKey) || document.TryGetElement(MessageStore.Scope, out shardKey);
        return hasShardKey ? key.Add(shardKey) : key;
    }
}
