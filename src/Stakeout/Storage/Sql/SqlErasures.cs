namespace Stakeout.Storage.Sql;

/// <summary>The table of <see cref="Erasures"/>. The first erasure creates it, so it may be missing.</summary>
internal sealed class SqlErasures(SqlSession session)
{
    private readonly string _table = session.Prefix + Erasures.TableName;

    public async Task<Erasures> ReadAsync(string[] subjects)
    {
        if (!await ExistsAsync().ConfigureAwait(false))
        {
            return new Erasures([]);
        }

        var isWanted = session.Dialect.IsIn("subject", "@p0", ColumnType.Text);
        var sql = $"SELECT subject, before_ticks FROM {_table} WHERE {isWanted}";
        var entries = await session.QueryAsync(sql, [subjects], ReadEntry).ConfigureAwait(false);
        return new Erasures(entries.ToDictionary());
    }

    /// <summary>No write may overlap it.</summary>
    public async Task WriteAsync(string[] subjects, long beforeTicks)
    {
        if (!await ExistsAsync().ConfigureAwait(false))
        {
            var create = $"CREATE TABLE {_table} (subject text NOT NULL PRIMARY KEY, before_ticks bigint NOT NULL)";
            await session.ExecuteAsync($"{create}; {session.Dialect.LetAllRead(_table)}", []).ConfigureAwait(false);
        }

        // Without its WHERE, SQLite would read ON as a part of a join.
        var items = session.Dialect.Items("@p0");
        var upsert = $"""
            INSERT INTO {_table} AS stored (subject, before_ticks) SELECT value, @p1 FROM {items} WHERE true
            ON CONFLICT (subject) DO UPDATE SET before_ticks = excluded.before_ticks
            WHERE stored.before_ticks < excluded.before_ticks
            """;
        await session.ExecuteAsync(upsert, [subjects, beforeTicks]).ConfigureAwait(false);
    }

    private static (string Subject, long BeforeTicks) ReadEntry(SqlRow row) =>
        (row.Text("subject")!, row.Integer("before_ticks")!.Value);

    private async Task<bool> ExistsAsync()
    {
        var found = await session.QueryAsync(session.Dialect.FindTable, [_table], _ => true).ConfigureAwait(false);
        return found.Count > 0;
    }
}
