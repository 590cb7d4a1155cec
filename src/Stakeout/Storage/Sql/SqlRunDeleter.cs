namespace Stakeout.Storage.Sql;

/// <summary>Deletes runs, their steps, and the messages that no remaining step refers to. No write may overlap it.</summary>
internal sealed class SqlRunDeleter(SqlSession session)
{
    private readonly string _prefix = session.Prefix;
    private readonly string _isOfRuns = session.Dialect.IsIn("run_id", "@p0", ColumnType.Text);
    private readonly string _isInScopes = session.Dialect.IsIn("message_scope", "@p0", ColumnType.Text);

    public async Task DeleteAsync(string[] runIds)
    {
        var ofSteps = await DeleteFromAsync("steps", scope: "message_scope", runIds).ConfigureAwait(false);
        var ofRuns = await DeleteFromAsync("runs", scope: "coalesce(thread_id, run_id)", runIds).ConfigureAwait(false);

        // The steps' own scopes are not enough. An earlier revision of a step may have stored messages that its last one no
        // longer names, also before its thread was known.
        string[] scopes = [.. ofSteps.Concat(ofRuns).OfType<string>().Union(runIds)];
        await DeleteUnusedMessagesAsync(scopes).ConfigureAwait(false);
    }

    /// <summary>Returns the scope of each deleted row.</summary>
    private async Task<List<string?>> DeleteFromAsync(string table, string scope, string[] runIds)
    {
        var sql = $"DELETE FROM {_prefix}{table} WHERE {_isOfRuns} RETURNING {scope} AS scope";
        var scopes = await session.QueryAsync(sql, [runIds], row => row.Text("scope")).ConfigureAwait(false);
        await RequireGoneAsync(table, _isOfRuns, [runIds]).ConfigureAwait(false);
        return scopes;
    }

    private async Task DeleteMessagesAsync(string condition, object[] values)
    {
        await session.ExecuteAsync($"DELETE FROM {_prefix}messages WHERE {condition}", values).ConfigureAwait(false);
        await RequireGoneAsync("messages", condition, values).ConfigureAwait(false);
    }

    // A policy or a trigger can make a DELETE pass over rows without an error.
    private async Task RequireGoneAsync(string table, string condition, object[] values)
    {
        var sql = $"SELECT 1 FROM {_prefix}{table} WHERE {condition} LIMIT 1";
        var left = await session.QueryAsync(sql, values, _ => true).ConfigureAwait(false);
        if (left.Count > 0)
        {
            throw new SinkException(
                $"The database does not delete rows of {_prefix}{table}, so these runs were left whole. "
                    + "Give this user a policy for DELETE if it has row-level security, and check its triggers."
            );
        }
    }

    private async Task DeleteUnusedMessagesAsync(string[] scopes)
    {
        var readRemaining = $"SELECT {StoredMessageIds.ColumnNames} FROM {_prefix}steps WHERE {_isInScopes}";
        var remaining = await session.QueryAsync(readRemaining, [scopes], StoredMessageIds.Read).ConfigureAwait(false);
        var inUse = StoredMessageIds.ByScope(remaining);

        string[] emptyScopes = [.. scopes.Except(inUse.Keys)];
        await DeleteMessagesAsync(_isInScopes, [emptyScopes]).ConfigureAwait(false);

        var isInUse = session.Dialect.IsIn("message_id", "@p1", ColumnType.MessageId);
        var isUnused = $"message_scope = @p0 AND NOT {isInUse}";
        foreach (var (scope, ids) in inUse)
        {
            await DeleteMessagesAsync(isUnused, [scope, ids]).ConfigureAwait(false);
        }
    }
}
