using Stakeout.Storage.Notes;
using Stakeout.Storage.Rollups;
using Stakeout.Storage.Upkeep;
using Stakeout.Storage.Words;

namespace Stakeout.Storage.Sql;

/// <summary>The rollups, the index of words and the notes of a SQL store, over one session, which it disposes.</summary>
internal sealed class SqlIndexSession(SqlSession session) : IIndexSession
{
    private readonly SqlLayout _layout = session.Layout;

    public bool HasIndexes => _layout.HasIndexes;

    public IRollupTable Rollups { get; } = new SqlRollupTable(session);

    public IWordTable Words { get; } = new SqlWordTable(session);

    public INoteTable Notes { get; } = new SqlNoteTable(session);

    public async Task<bool> TryTakeTurnAsync(long holder, DateTimeOffset until, DateTimeOffset takeAt)
    {
        var sql = $"""
            UPDATE {_layout.Upkeep} SET holder = @p0, held_until = @p1
            WHERE holder IS NULL OR holder = @p0 OR held_until < @p2 RETURNING id
            """;
        var taken = await session.QueryAsync(sql, [holder, until, takeAt], _ => true).ConfigureAwait(false);
        return taken.Count > 0;
    }

    public Task ResetAsync() => session.InTransactionAsync(isExclusive: true, ResetUncommittedAsync);

    public void Dispose() => session.Dispose();

    private async Task ResetUncommittedAsync()
    {
        var ofDeletedRuns = $"""
            SELECT DISTINCT owner FROM {_layout.Words}
            WHERE message_id IS NULL AND NOT EXISTS (SELECT 1 FROM {_layout.Runs} WHERE run_id = owner)
            """;
        var owners = await session.QueryAsync(ofDeletedRuns, [], row => row.Text("owner")!).ConfigureAwait(false);
        await session.Dialect.DeleteWordsAsync(session, [.. owners]).ConfigureAwait(false);
        await session.ExecuteAsync($"DELETE FROM {_layout.Unindexed}", []).ConfigureAwait(false);
        await session.ExecuteAsync(SchemaScript.ResetIndexes(_layout.Prefix), []).ConfigureAwait(false);
    }
}
