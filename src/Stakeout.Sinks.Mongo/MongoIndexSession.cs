using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage.Notes;
using Stakeout.Storage.Rollups;
using Stakeout.Storage.Upkeep;
using Stakeout.Storage.Words;

namespace Stakeout.Sinks.Mongo;

/// <summary>The rollups, the index of words and the notes of a MongoDB store.</summary>
internal sealed class MongoIndexSession(
    MongoCollections collections,
    bool hasIndexes,
    Action<string> notice,
    CancellationToken cancellationToken
) : IIndexSession
{
    private const string TurnId = "turn";
    private const string Holder = "holder";
    private const string HeldUntil = "held_until";

    private readonly MongoWordTable _words = new(collections, hasIndexes, cancellationToken) { Notice = notice };

    public bool HasIndexes => hasIndexes;

    public IRollupTable Rollups { get; } = new MongoRollupTable(collections, cancellationToken);

    public IWordTable Words => _words;

    public INoteTable Notes { get; } = new MongoNoteTable(collections.Notes, cancellationToken);

    public async Task<bool> TryTakeTurnAsync(long holder, DateTimeOffset until, DateTimeOffset takeAt)
    {
        var name = FormattableString.Invariant($"{holder}");
        var turn = new BsonDocument
        {
            ["_id"] = TurnId,
            [Holder] = name,
            [HeldUntil] = Documents.Date(until),
        };
        var isMineOrOver = new BsonArray
        {
            new BsonDocument(Holder, name),
            new BsonDocument(HeldUntil, new BsonDocument("$lt", Documents.Date(takeAt))),
        };
        var take = new ReplaceOneModel<BsonDocument>(new BsonDocument { ["_id"] = TurnId, ["$or"] = isMineOrOver }, turn);
        await collections.Upkeep.UpsertAsync([new Upsert(turn, take)], cancellationToken).ConfigureAwait(false);
        return await collections.Upkeep.Find(new BsonDocument(Holder, name)).AnyAsync(cancellationToken).ConfigureAwait(false);
    }

    public async Task ResetAsync()
    {
        await _words.MarkUnindexedAsync(runs: []).ConfigureAwait(false);
        await collections.Words.DeleteManyAsync(new BsonDocument(), cancellationToken).ConfigureAwait(false);

        // Again, for those that another process has indexed meanwhile.
        await _words.MarkUnindexedAsync(runs: []).ConfigureAwait(false);
        await collections.Rollups.DeleteManyAsync(new BsonDocument(), cancellationToken).ConfigureAwait(false);
    }

    // The client is the store's.
    public void Dispose() { }
}
