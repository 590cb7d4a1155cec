namespace Stakeout.Storage.Sql;

/// <summary>The instructions and tool lists that are stored once for all threads. No write may overlap its methods.</summary>
/// <remarks>A scope that has one keeps an empty row for it among its messages, and a row among the uses.</remarks>
internal sealed class SqlSharedMessages(SqlSession session)
{
    private readonly SqlLayout _layout = session.Layout;

    /// <summary>For runs of version 1, which stored them in each thread.</summary>
    public async Task ShareMessagesOfAsync(string[] runIds)
    {
        // Such a store has never had another version.
        if (_layout.IsPartitioned)
        {
            return;
        }

        var readScopes = $"SELECT DISTINCT message_scope FROM {session.Dialect.RowsOfRuns(_layout.Steps, "@p0")}";
        var scopes = await session.QueryAsync(readScopes, [runIds], row => row.Text("message_scope")).ConfigureAwait(false);
        var isWorthSharing = $"""
            {session.IsIn("message_scope")} AND {session.IsIn("role", "@p1")}
            AND length(coalesce(CAST(parts AS text), content)) >= {MessageRow.MinSharedChars}
            """;
        var sql = $"""
            INSERT INTO {_layout.SharedMessages} (message_id, content, parts)
            SELECT message_id, content, parts FROM {_layout.Messages} WHERE {isWorthSharing} ON CONFLICT DO NOTHING;
            INSERT INTO {_layout.MessageUses} (message_scope, message_id)
            SELECT message_scope, message_id FROM {_layout.Messages} WHERE {isWorthSharing} ON CONFLICT DO NOTHING;
            UPDATE {_layout.Messages} SET content = '', parts = NULL WHERE {isWorthSharing}
            """;
        await session.ExecuteAsync(sql, [scopes.OfType<string>().ToArray(), MessageRow.SharedRoles]).ConfigureAwait(false);
    }

    /// <summary>After messages were deleted from these scopes.</summary>
    public async Task ReleaseAsync(string[] scopes)
    {
        var sql = $"""
            DELETE FROM {_layout.MessageUses} AS used WHERE {session.IsIn("message_scope")} AND NOT EXISTS (
                SELECT 1 FROM {_layout.Messages} m WHERE m.message_scope = used.message_scope AND m.message_id = used.message_id
            ) RETURNING message_id
            """;
        var released = await session.QueryAsync(sql, [scopes], IdOf).ConfigureAwait(false);
        await DeleteUnusedAsync([.. released.Distinct()]).ConfigureAwait(false);
    }

    /// <summary>Deletes those of these that no scope has, with their words.</summary>
    public async Task DeleteUnusedAsync(long[] ids)
    {
        var sql = $"""
            DELETE FROM {_layout.SharedMessages} AS shared WHERE {session.Dialect.IsIn(
                "message_id",
                "@p0",
                ColumnType.MessageId
            )}
                AND NOT EXISTS (SELECT 1 FROM {_layout.MessageUses} used WHERE used.message_id = shared.message_id)
            RETURNING message_id
            """;
        var deleted = await session.QueryAsync(sql, [ids], IdOf).ConfigureAwait(false);
        await session.Dialect.DeleteWordsAsync(session, [.. deleted.Select(WordPart.OwnerOf)]).ConfigureAwait(false);
    }

    private static long IdOf(SqlRow row) => row.MessageIds("message_id")[0];
}
