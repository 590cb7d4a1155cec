using Stakeout.Storage.Words;

namespace Stakeout.Storage.Sql;

/// <summary>The index of words of a SQL store.</summary>
/// <remarks>
/// A run is unindexed while it has a row in <c>stakeout_unindexed</c>, or while its id is past <c>queued_up_to</c>, which is how
/// far the runs from before the index have been given such rows.
/// </remarks>
internal sealed class SqlWordTable(SqlSession session) : IWordTable
{
    private const int OlderRunsAtATime = 1000;

    private readonly SqlLayout _layout = session.Layout;

    /// <summary>The statement that makes the runs due whose ids a query gives as <c>run_id</c>.</summary>
    public static string MarkUnindexed(SqlLayout layout, SqlDialect dialect, string runIds) =>
        $"""
            INSERT INTO {layout.Unindexed} (run_id, change)
            SELECT run_id, {dialect.NewChange} FROM ({runIds}) changed WHERE run_id IS NOT NULL ORDER BY run_id
            ON CONFLICT (run_id) DO UPDATE SET change = excluded.change
            """;

    public Task MarkUnindexedAsync(string[] runIds)
    {
        var given = $"SELECT value AS run_id FROM {session.Dialect.Items("@p0")}";
        return session.ExecuteAsync(MarkUnindexed(_layout, session.Dialect, given), [runIds]);
    }

    public async Task<List<string>> FindUnindexedAsync(RunFilter filter)
    {
        var parameters = new SqlParameters();
        var isUnindexed = "true";
        if (_layout.HasIndexes)
        {
            // Read first, since a run that is queued meanwhile is then still found.
            var queuedUpTo = await ReadQueuedUpToAsync().ConfigureAwait(false);
            var isQueued = session.Dialect.IsRunAmong($"SELECT run_id FROM {_layout.Unindexed}");
            isUnindexed = queuedUpTo is null ? isQueued : $"(run_id > {parameters.Add(queuedUpTo)} OR {isQueued})";
        }

        var sql = new SqlQueries(session.Dialect, _layout, filter, parameters).RunIds(isUnindexed);
        return await session.QueryAsync(sql, parameters.Values, RunIdOf).ConfigureAwait(false);
    }

    public Task<List<UnindexedRun>> FindDueAsync(DateTimeOffset silentSince, int limit)
    {
        var sql = $"""
            SELECT run_id, change FROM {_layout.Unindexed} WHERE run_id NOT IN (
                SELECT run_id FROM {_layout.Runs} WHERE status = 'running' AND status <> 'completed' AND heartbeat_at >= @p0
            ) ORDER BY run_id LIMIT {limit}
            """;
        return session.QueryAsync(sql, [silentSince], row => new UnindexedRun(RunIdOf(row), row.Integer("change")!.Value));
    }

    public async Task<bool> HasOlderRunsAsync() => await ReadQueuedUpToAsync().ConfigureAwait(false) is not null;

    public async Task<bool> TryQueueOlderRunsAsync()
    {
        if (await ReadQueuedUpToAsync().ConfigureAwait(false) is not { } upTo)
        {
            return false;
        }

        // Exclusive, since it takes the rows of many runs and threads, in another order than a writer would.
        await session.InTransactionAsync(isExclusive: true, () => QueueRunsAfterAsync(upTo)).ConfigureAwait(false);
        return true;
    }

    public Task<List<RunTexts>> ReadTextsAsync(string[] runIds) => new SqlTextReader(session).ReadAsync(runIds);

    public Task WriteAsync(UnindexedRun[] due, List<RunWords> runs) =>
        session.InTransactionAsync(isExclusive: false, () => WriteUncommittedAsync(due, runs));

    private static string RunIdOf(SqlRow row) => row.Text("run_id")!;

    private static IEnumerable<WordPart> AsParts(string owner, long? messageId, List<string> parts) =>
        parts.Select((words, number) => new WordPart(owner, number, messageId, words));

    private async Task<string?> ReadQueuedUpToAsync()
    {
        var sql = $"SELECT queued_up_to FROM {_layout.Upkeep}";
        var rows = await session.QueryAsync(sql, [], row => row.Text("queued_up_to")).ConfigureAwait(false);
        return rows.FirstOrDefault();
    }

    private async Task QueueRunsAfterAsync(string upTo)
    {
        var next = $"SELECT run_id FROM {_layout.Runs} WHERE run_id > @p0 ORDER BY run_id LIMIT {OlderRunsAtATime}";
        string[] runIds = [.. await session.QueryAsync(next, [upTo], RunIdOf).ConfigureAwait(false)];
        await new SqlSharedMessages(session).ShareMessagesOfAsync(runIds).ConfigureAwait(false);

        await MarkUnindexedAsync(runIds).ConfigureAwait(false);

        // Unless another process has got further, or has begun anew.
        object reached = runIds.Length < OlderRunsAtATime ? DBNull.Value : runIds[^1];
        var advance = $"UPDATE {_layout.Upkeep} SET queued_up_to = @p0 WHERE queued_up_to = @p1";
        await session.ExecuteAsync(advance, [reached, upTo]).ConfigureAwait(false);
    }

    private async Task WriteUncommittedAsync(UnindexedRun[] due, List<RunWords> runs)
    {
        await session.Dialect.PreferIndexesAsync(session).ConfigureAwait(false);
        var unchanged = await TakeUnchangedAsync(due).ConfigureAwait(false);
        var current = runs.FindAll(run => unchanged.Contains(run.RunId));
        await session.Dialect.DeleteWordsAsync(session, [.. unchanged]).ConfigureAwait(false);

        List<WordPart> parts = [.. current.SelectMany(run => AsParts(run.RunId, messageId: null, run.Parts))];
        var shared = current.SelectMany(run => run.Shared).DistinctBy(message => message.Key).ToList();
        var indexed = await FindOwnersAsync([.. shared.Select(message => WordPart.OwnerOf(message.Key))]).ConfigureAwait(false);
        foreach (var (id, text) in shared.Where(message => !indexed.Contains(WordPart.OwnerOf(message.Key))))
        {
            parts.AddRange(AsParts(WordPart.OwnerOf(id), id, WordDocument.PartsOf([text])));
        }

        await session.Dialect.AddWordsAsync(session, parts).ConfigureAwait(false);
    }

    /// <summary>Deletes the rows of the runs that no write or deletion has touched since, and returns their ids.</summary>
    private async Task<HashSet<string>> TakeUnchangedAsync(UnindexedRun[] due)
    {
        var changes = due.ToDictionary(run => run.RunId, run => run.Change);
        var read =
            $"SELECT run_id, change FROM {_layout.Unindexed} WHERE {session.IsIn("run_id")} {session.Dialect.LockFreeRows}";
        var rows = await session
            .QueryAsync(read, [changes.Keys.ToArray()], row => new UnindexedRun(RunIdOf(row), row.Integer("change")!.Value))
            .ConfigureAwait(false);
        var unchanged = rows.Where(row => row.Change == changes[row.RunId]).Select(row => row.RunId).ToHashSet();

        var delete = $"DELETE FROM {_layout.Unindexed} WHERE {session.IsIn("run_id")}";
        await session.ExecuteAsync(delete, [unchanged.ToArray()]).ConfigureAwait(false);
        return unchanged;
    }

    private async Task<HashSet<string>> FindOwnersAsync(string[] owners)
    {
        var sql = $"SELECT owner FROM {_layout.Words} WHERE {session.IsIn("owner")}";
        return owners.Length == 0
            ? []
            : [.. await session.QueryAsync(sql, [owners], row => row.Text("owner")!).ConfigureAwait(false)];
    }
}
