using Stakeout.Storage.Notes;

namespace Stakeout.Storage.Sql;

/// <summary>The notes of a SQL store.</summary>
internal sealed class SqlNoteTable(SqlSession session) : INoteTable
{
    private readonly string _table = session.Prefix + Note.TableName;

    public Task<List<Note>> ReadAsync(string[] keys)
    {
        var rows = session.Dialect.LookUp(session.Dialect.Items("@p0"), _table, "r.note_key = value");
        return session.QueryAsync($"SELECT note_key, note_id, body FROM {rows}", [keys], ReadNote);
    }

    public Task WriteAsync(List<Note> notes, DateTimeOffset expiresAt)
    {
        var parameters = new SqlParameters();
        var rows = notes.ConvertAll(note => new[] { note.Key, note.Id, note.UserId, note.ThreadId, note.Body });

        // In one order, so that two writers cannot each wait for the other's row. Without its WHERE, SQLite would misread ON.
        var sql = $"""
            INSERT INTO {_table} (note_key, note_id, user_id, thread_id, body, expires_at)
            SELECT *, {parameters.Add(expiresAt)} FROM {session.Dialect.TextRows(rows, parameters)} WHERE true ORDER BY 1, 2
            ON CONFLICT (note_key, note_id) DO UPDATE SET body = excluded.body, expires_at = excluded.expires_at
            """;
        return ChangeAsync(sql, parameters.Values);
    }

    public Task DeleteAsync(string[] keys) => ChangeAsync($"DELETE FROM {_table} WHERE {session.IsIn("note_key")}", [keys]);

    public Task<List<string>> FindKeysOfAsync(string? userId, string? threadId)
    {
        var sql = $"SELECT DISTINCT note_key FROM {_table} WHERE {(userId is null ? "thread_id" : "user_id")} = @p0";
        return session.QueryAsync(sql, [userId ?? threadId!], row => row.Text("note_key")!);
    }

    public async Task<DateTimeOffset?> FindExpiryAsync(int laterNotes)
    {
        var sql = $"SELECT expires_at FROM {_table} ORDER BY expires_at DESC LIMIT 1 OFFSET {laterNotes}";
        var times = await session.QueryAsync(sql, [], row => row.Time("expires_at")).ConfigureAwait(false);
        return times.FirstOrDefault();
    }

    public Task DeleteExpiredAsync(DateTimeOffset now, string[] exceptKeys) =>
        ChangeAsync($"DELETE FROM {_table} WHERE expires_at <= @p1 AND NOT ({session.IsIn("note_key")})", [exceptKeys, now]);

    private static Note ReadNote(SqlRow row) => new(row.Text("note_key")!, row.Text("note_id")!, row.Text("body")!);

    private Task ChangeAsync(string sql, IReadOnlyList<object> values) =>
        session.InTransactionAsync(isExclusive: false, () => session.ExecuteAsync(sql, values));
}
