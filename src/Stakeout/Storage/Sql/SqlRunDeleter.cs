using Stakeout.Storage.Rollups;

namespace Stakeout.Storage.Sql;

/// <summary>
/// Deletes runs or their content, with what was derived from it and the messages that no remaining step refers to. No write may
/// overlap it.
/// </summary>
internal sealed class SqlRunDeleter(SqlSession session)
{
    private readonly SqlLayout _layout = session.Layout;
    private readonly string _isOfRuns = session.IsIn("run_id");
    private readonly string _isInScopes = session.IsIn("message_scope");

    public async Task DeleteAsync(string[] runIds)
    {
        var scopes = await FindScopesAsync(runIds).ConfigureAwait(false);
        await DeleteWordsAsync(runIds).ConfigureAwait(false);
        if (!_layout.IsFirstVersion)
        {
            await session.ExecuteAsync($"DELETE FROM {_layout.Unindexed} WHERE {_isOfRuns}", [runIds]).ConfigureAwait(false);
            await DeleteRollupsAsync(runIds).ConfigureAwait(false);
        }

        await DeleteRowsAsync(_layout.Steps, _isOfRuns, [runIds]).ConfigureAwait(false);
        await DeleteRowsAsync(_layout.Runs, _isOfRuns, [runIds]).ConfigureAwait(false);
        await DeleteUnusedMessagesAsync(scopes).ConfigureAwait(false);
    }

    public async Task DeleteContentAsync(string[] runIds)
    {
        var scopes = await FindScopesAsync(runIds).ConfigureAwait(false);
        await DeleteWordsAsync(runIds).ConfigureAwait(false);
        if (!_layout.IsFirstVersion)
        {
            await new SqlWordTable(session).MarkUnindexedAsync(runIds).ConfigureAwait(false);
        }

        string[] ofSteps = [.. Columns.ContentOfStep, .. StoredMessageIds.ColumnNames.Split(", ")];
        await ClearAsync(_layout.Steps, ofSteps, runIds).ConfigureAwait(false);
        await ClearAsync(_layout.Runs, Columns.ContentOfRun, runIds).ConfigureAwait(false);
        await DeleteUnusedMessagesAsync(scopes).ConfigureAwait(false);
    }

    // The steps' own scopes are not enough. An earlier revision of a step may have stored messages that its last one no longer
    // names, also before its thread was known.
    private async Task<string[]> FindScopesAsync(string[] runIds)
    {
        var suffix = _layout.IsPartitioned ? $" || '@' || {SqlLayout.PartitionColumn}" : "";
        var sql = $"""
            SELECT message_scope AS scope FROM {_layout.Steps} WHERE {_isOfRuns}
            UNION SELECT thread_id{suffix} FROM {_layout.Runs} WHERE {_isOfRuns}
            UNION SELECT run_id{suffix} FROM {_layout.Runs} WHERE {_isOfRuns}
            """;
        var scopes = await session.QueryAsync(sql, [runIds], row => row.Text("scope")).ConfigureAwait(false);
        return [.. scopes.OfType<string>().Union(runIds)];
    }

    // The next run of a thread is indexed again, since it left out what it resent of these.
    private async Task DeleteWordsAsync(string[] runIds)
    {
        if (_layout.IsFirstVersion)
        {
            return;
        }

        var next = SqlTextReader.Neighbour(_layout, isEarlier: false);
        var followers = $"SELECT DISTINCT ({next}) AS run_id FROM {session.Dialect.RowsOfRuns(_layout.Runs, "@p0")}";
        await session
            .ExecuteAsync(SqlWordTable.MarkUnindexed(_layout, session.Dialect, followers), [runIds])
            .ConfigureAwait(false);
        await session.Dialect.DeleteWordsAsync(session, runIds).ConfigureAwait(false);
    }

    private async Task DeleteRollupsAsync(string[] runIds)
    {
        var readStarts = $"SELECT started_at FROM {_layout.Runs} WHERE {_isOfRuns}";
        var starts = await session.QueryAsync(readStarts, [runIds], row => row.Time("started_at")!.Value).ConfigureAwait(false);
        if (starts.Count > 0)
        {
            var sql = SqlRollupTable.DeleteAround(_layout, session.IsIn("period"), earliest: "@p1");
            await session.ExecuteAsync(sql, [PeriodLengths.KeysAround(starts), starts.Min()]).ConfigureAwait(false);
        }
    }

    private async Task DeleteRowsAsync(string table, string condition, object[] values)
    {
        await session.ExecuteAsync($"DELETE FROM {table} WHERE {condition}", values).ConfigureAwait(false);
        await RequireNoneAsync(table, "delete", condition, values).ConfigureAwait(false);
    }

    private async Task ClearAsync(string table, string[] columns, string[] runIds)
    {
        var expired = $"'{ContentState.Expired.ToWireName()}'";
        var cleared = string.Concat(columns.Select(column => $", {column} = NULL"));
        await session
            .ExecuteAsync($"UPDATE {table} SET content_state = {expired}{cleared} WHERE {_isOfRuns}", [runIds])
            .ConfigureAwait(false);
        await RequireNoneAsync(table, "update", $"{_isOfRuns} AND content_state <> {expired}", [runIds]).ConfigureAwait(false);
    }

    // A policy or a trigger can make a statement pass over rows without an error.
    private async Task RequireNoneAsync(string table, string verb, string condition, object[] values)
    {
        var left = await session
            .QueryAsync($"SELECT 1 FROM {table} WHERE {condition} LIMIT 1", values, _ => true)
            .ConfigureAwait(false);
        if (left.Count > 0)
        {
            throw new SinkException(
                $"The database does not {verb} rows of {table}, so these runs were left whole. "
                    + $"Give this user a policy for {verb.ToUpperInvariant()} if it has row-level security, and check its triggers."
            );
        }
    }

    private async Task DeleteUnusedMessagesAsync(string[] scopes)
    {
        var readRemaining = $"SELECT {StoredMessageIds.ColumnNames} FROM {_layout.Steps} WHERE {_isInScopes}";
        var remaining = await session.QueryAsync(readRemaining, [scopes], StoredMessageIds.Read).ConfigureAwait(false);
        var inUse = StoredMessageIds.ByScope(remaining);

        string[] emptyScopes = [.. scopes.Except(inUse.Keys)];
        await DeleteRowsAsync(_layout.Messages, _isInScopes, [emptyScopes]).ConfigureAwait(false);

        var isInUse = session.Dialect.IsIn("message_id", "@p1", ColumnType.MessageId);
        var isUnused = $"message_scope = @p0 AND NOT {isInUse}";
        foreach (var (scope, ids) in inUse)
        {
            await DeleteRowsAsync(_layout.Messages, isUnused, [scope, ids]).ConfigureAwait(false);
        }

        if (!_layout.IsFirstVersion)
        {
            await new SqlSharedMessages(session).ReleaseAsync(scopes).ConfigureAwait(false);
        }
    }
}
