using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Mongo;

/// <summary>Stakeout's collections in a database.</summary>
internal sealed class MongoCollections(IMongoDatabase database)
{
    public const string StepsName = "steps";

    public IMongoDatabase Database => database;

    public IMongoCollection<BsonDocument> Schema { get; } = database.GetCollection<BsonDocument>("stakeout_schema");

    public IMongoCollection<BsonDocument> Runs { get; } = database.GetCollection<BsonDocument>("runs");

    public IMongoCollection<BsonDocument> Steps { get; } = database.GetCollection<BsonDocument>(StepsName);

    public IMongoCollection<BsonDocument> Events { get; } = database.GetCollection<BsonDocument>("events");

    /// <summary>Of the compact layout. An app that shares the database may well have a <c>messages</c> of its own.</summary>
    public IMongoCollection<BsonDocument> Messages { get; } = database.GetCollection<BsonDocument>("stakeout_messages");

    public IMongoCollection<BsonDocument> Erasures { get; } = database.GetCollection<BsonDocument>(Stakeout.Erasures.TableName);

    public IMongoCollection<BsonDocument> Rollups { get; } = database.GetCollection<BsonDocument>(Tables.Rollups);

    public IMongoCollection<BsonDocument> Words { get; } = database.GetCollection<BsonDocument>(Tables.Words);

    public IMongoCollection<BsonDocument> Upkeep { get; } = database.GetCollection<BsonDocument>(Tables.Upkeep);

    public IMongoCollection<BsonDocument> Notes { get; } = database.GetCollection<BsonDocument>(Tables.Notes);

    /// <summary>The filter for documents whose field has one of these values.</summary>
    public static BsonDocument In(string field, IEnumerable<string> values) =>
        new(field, new BsonDocument("$in", new BsonArray(values)));
}
