using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Storage;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Merging;

/// <summary>What is noted of some traces, by their ids.</summary>
internal sealed record TraceNotes(ILookup<string, Draft> Drafts, Dictionary<string, TraceMove> Moves);

/// <summary>What a merge leaves for later ones, in this process or another. Thread-safe.</summary>
/// <remarks>
/// A plain span is no step, but later steps may hang from it, and a log event may come before its span. So both are noted in the
/// store, under their trace's id.
/// </remarks>
internal sealed class Notebook(MonitorStore store, TimeProvider time)
{
    /// <summary>Longer than a model call, whose prompt is logged as it starts, and than any exporter's delay.</summary>
    public static readonly TimeSpan Life = TimeSpan.FromMinutes(30);

    private const string MoveId = "moved";
    private const int IdBytes = 12;
    private const int DraftsPerNote = 500;
    private const long BytesPerNote = 1024 * 1024;

    private readonly MemoryNotes _inMemory = new();

    public static Note NoteOf(string key, string body) => new(key, Digest.Hex(body, IdBytes), body);

    /// <param name="drafts">Plain spans and log events.</param>
    public static IEnumerable<Note> NotesOf(IEnumerable<Draft> drafts)
    {
        // An erasure finds a trace's notes by any one of them.
        var alike = drafts.GroupBy(draft => (draft.Record.TraceId, draft.Record.UserId, draft.Record.ThreadId));
        foreach (
            var some in alike.SelectMany(group =>
                Portions.Of(group, DraftsPerNote, BytesPerNote, draft => draft.Record.Bytes())
            )
        )
        {
            var first = some[0].Record;
            var body = JsonSerializer.Serialize([.. some.SelectMany(DraftCodec.Write)], RecordJson.Default.ListMonitorRecord);
            yield return NoteOf(first.TraceId, body) with
            {
                UserId = first.UserId,
                ThreadId = first.ThreadId,
            };
        }
    }

    public static Note NoteOf(string traceId, TraceMove move) => new(traceId, MoveId, JsonSerializer.Serialize(move));

    public async Task<TraceNotes> ReadOfTracesAsync(string[] traceIds, CancellationToken cancellationToken)
    {
        var notes = await ReadAsync(traceIds, cancellationToken).ConfigureAwait(false);
        var isMove = notes.ToLookup(note => note.Id == MoveId);
        var records = isMove[false]
            .Select(note => JsonSerializer.Deserialize(note.Body, RecordJson.Default.ListMonitorRecord)!);
        return new TraceNotes(
            Drafts: records.SelectMany(some => DraftCodec.Read(some, finished: [])).ToLookup(draft => draft.Record.TraceId),
            Moves: isMove[true]
                .DistinctBy(note => note.Key)
                .ToDictionary(note => note.Key, note => JsonSerializer.Deserialize<TraceMove>(note.Body)!)
        );
    }

    public async Task<List<Note>> ReadAsync(string[] keys, CancellationToken cancellationToken)
    {
        var found = _inMemory.Read(keys);
        await store.TryUseNotesAsync(StoreAccess.Read, AddStoredAsync, cancellationToken).ConfigureAwait(false);
        return found;

        async Task AddStoredAsync(INoteTable notes) => found.AddRange(await notes.ReadAsync(keys).ConfigureAwait(false));
    }

    public async Task WriteAsync(List<Note> notes, CancellationToken cancellationToken)
    {
        notes = [.. notes.DistinctBy(note => (note.Key, note.Id))];
        if (notes.Count == 0)
        {
            return;
        }

        var expiresAt = time.GetUtcNow() + Life;
        var isStored = await store
            .TryUseNotesAsync(StoreAccess.Noting, table => table.WriteAsync(notes, expiresAt), cancellationToken)
            .ConfigureAwait(false);
        if (!isStored)
        {
            _inMemory.Write(notes);
        }
    }
}
