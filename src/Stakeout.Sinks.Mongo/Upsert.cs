using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>A document to insert if its id is new, and otherwise a write that applies only over a lower revision.</summary>
internal sealed record Upsert(BsonDocument Document, WriteModel<BsonDocument> WhenPresent)
{
    public static Upsert IfNewer(BsonDocument document, string revision) =>
        new(document, new ReplaceOneModel<BsonDocument>(Below(document["_id"], revision, document[revision]), document));

    public static BsonDocument Below(BsonValue id, string field, BsonValue revision) =>
        new() { ["_id"] = id, [field] = new BsonDocument("$lt", revision) };

    public WriteModel<BsonDocument> WhenAbsent() =>
        new UpdateOneModel<BsonDocument>(
            new BsonDocument("_id", Document["_id"]),
            new BsonDocument("$setOnInsert", new BsonDocument(Document.Where(field => field.Name != "_id")))
        )
        {
            IsUpsert = true,
        };
}
