using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage.Notes;

namespace Stakeout.Sinks.Mongo;

/// <summary>The notes of a MongoDB store. An <c>_id</c> is the key, a space and the id, so that they need no other index.</summary>
internal sealed class MongoNoteTable(IMongoCollection<BsonDocument> collection, CancellationToken cancellationToken)
    : INoteTable
{
    private const string Key = "note_key";
    private const string Id = "note_id";
    private const string Body = "body";
    private const string ExpiresAt = "expires_at";
    private const char AfterSpace = '!';

    public async Task<List<Note>> ReadAsync(string[] keys)
    {
        var found = await collection.Find(HasKeyAmong(keys)).ToListAsync(cancellationToken).ConfigureAwait(false);
        return found.ConvertAll(note => new Note(note[Key].AsString, note[Id].AsString, note[Body].AsString));
    }

    public Task WriteAsync(List<Note> notes, DateTimeOffset expiresAt)
    {
        var upserts = notes.Select(note => ToUpsert(note, expiresAt));
        return collection.UpsertAsync([.. upserts], cancellationToken);
    }

    public Task DeleteAsync(string[] keys) => collection.DeleteManyAsync(HasKeyAmong(keys), cancellationToken);

    public async Task<List<string>> FindKeysOfAsync(string? userId, string? threadId)
    {
        var isTheirs = userId is null ? new BsonDocument("thread_id", threadId) : new BsonDocument("user_id", userId);
        var query = collection.Find(isTheirs).Project(new BsonDocument(Key, 1));
        var found = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return [.. found.Select(note => note[Key].AsString).Distinct()];
    }

    public async Task<DateTimeOffset?> FindExpiryAsync(int laterNotes)
    {
        // Counting is cheap, and sorting is not.
        if (
            await collection.CountDocumentsAsync(new BsonDocument(), options: null, cancellationToken).ConfigureAwait(false)
            <= laterNotes
        )
        {
            return null;
        }

        var latestFirst = collection.Find(new BsonDocument()).Sort(new BsonDocument(ExpiresAt, -1));
        var query = latestFirst.Project(new BsonDocument(ExpiresAt, 1)).Skip(laterNotes);
        var note = await query.FirstOrDefaultAsync(cancellationToken).ConfigureAwait(false);
        return note is null ? null : new DateTimeOffset(note[ExpiresAt].ToUniversalTime());
    }

    public Task DeleteExpiredAsync(DateTimeOffset now, string[] exceptKeys)
    {
        var isExpired = new BsonDocument
        {
            [ExpiresAt] = new BsonDocument("$lte", Documents.Date(now)),
            [Key] = new BsonDocument("$nin", new BsonArray(exceptKeys)),
        };
        return collection.DeleteManyAsync(isExpired, cancellationToken);
    }

    private static BsonDocument HasKeyAmong(string[] keys)
    {
        var ranges = keys.Select(key => new BsonDocument { ["$gt"] = $"{key} ", ["$lt"] = $"{key}{AfterSpace}" });
        return new BsonDocument("$or", new BsonArray(ranges.Select(range => new BsonDocument("_id", range))));
    }

    private static Upsert ToUpsert(Note note, DateTimeOffset expiresAt)
    {
        var document = new BsonDocument
        {
            ["_id"] = $"{note.Key} {note.Id}",
            [Key] = note.Key,
            [Id] = note.Id,
            ["user_id"] = (BsonValue?)note.UserId ?? BsonNull.Value,
            ["thread_id"] = (BsonValue?)note.ThreadId ?? BsonNull.Value,
            [ExpiresAt] = Documents.Date(expiresAt),
            [Body] = note.Body,
        };
        return new Upsert(document, new ReplaceOneModel<BsonDocument>(new BsonDocument("_id", document["_id"]), document));
    }
}
