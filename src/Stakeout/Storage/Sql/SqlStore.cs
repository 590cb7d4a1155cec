using System.Data.Common;
using Stakeout.Storage.Upkeep;

namespace Stakeout.Storage.Sql;

/// <summary>The reading and deleting that SQLite and PostgreSQL share. Each operation has a connection of its own.</summary>
internal abstract class SqlStore(TimeProvider time) : MonitorStore(time)
{
    public sealed override async Task<IIndexSession?> OpenIndexesAsync(StoreAccess access, CancellationToken cancellationToken)
    {
        var session = await OpenExistingAsync(access, cancellationToken).ConfigureAwait(false);
        return session is null ? null : new SqlIndexSession(session);
    }

    /// <summary>Returns null when the store has not been created yet.</summary>
    protected abstract Task<SqlSession?> OpenExistingAsync(StoreAccess access, CancellationToken cancellationToken);

    /// <summary>Begins a transaction whose queries all see the same data.</summary>
    protected abstract Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken);

    protected sealed override Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken) =>
        QueryAsync(filter, queries => queries.Runs(), Rows.Run, cancellationToken);

    protected sealed override Task<List<Listed<RunRecord>>> ReadRankedRunsAsync(
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        QueryAsync(
            filter with
            {
                After = null,
            },
            queries => queries.RankedRuns(filter.After),
            Rows.RankedRun,
            cancellationToken
        );

    protected sealed override Task<List<Listed<RunGroup>>> ReadGroupsAsync(
        string column,
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        QueryAsync(
            filter with
            {
                After = null,
            },
            queries => queries.Groups(column, filter.After),
            Rows.Group,
            cancellationToken
        );

    protected sealed override Task<List<StatsRow>> ReadStatsAsync(
        StatsGrouping grouping,
        RunFilter filter,
        CancellationToken cancellationToken
    ) => QueryAsync(filter, queries => queries.Stats(grouping), Rows.Stats, cancellationToken);

    protected sealed override Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    ) => QueryAsync(filter, queries => queries.StepHits(search), Rows.StepHit, cancellationToken);

    protected sealed override async Task<List<StepRecord>> ReadStepsAsync(
        List<RunRecord> runs,
        CancellationToken cancellationToken
    )
    {
        using var session = await OpenExistingAsync(StoreAccess.Read, cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            return [];
        }

        // One snapshot, so that a deletion cannot come between the steps and their messages.
        using var snapshot = await BeginSnapshotAsync(session.Connection, cancellationToken).ConfigureAwait(false);
        session.Transaction = snapshot;
        return await new SqlStepReader(session).ReadAsync(runs).ConfigureAwait(false);
    }

    // A writer that has found a message present must commit its step before that message can be judged unused.
    protected sealed override Task DeleteAsync(string[] runIds, CancellationToken cancellationToken) =>
        WithoutWritersAsync(session => new SqlRunDeleter(session).DeleteAsync(runIds), cancellationToken);

    protected sealed override Task DeleteContentAsync(string[] runIds, CancellationToken cancellationToken) =>
        WithoutWritersAsync(session => new SqlRunDeleter(session).DeleteContentAsync(runIds), cancellationToken);

    protected sealed override async Task<Erasures> ReadErasuresAsync(string[] subjects, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(StoreAccess.Read, cancellationToken).ConfigureAwait(false);
        return session is null ? new Erasures([]) : await new SqlErasures(session).ReadAsync(subjects).ConfigureAwait(false);
    }

    // A writer that has found no entry must commit before this, so that the deletion which follows sees its records.
    protected override Task WriteErasuresAsync(string[] subjects, long beforeTicks, CancellationToken cancellationToken) =>
        WithoutWritersAsync(session => new SqlErasures(session).WriteAsync(subjects, beforeTicks), cancellationToken);

    private async Task WithoutWritersAsync(Func<SqlSession, Task> work, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(StoreAccess.Delete, cancellationToken).ConfigureAwait(false);
        if (session is not null)
        {
            await session.InTransactionAsync(isExclusive: true, () => work(session)).ConfigureAwait(false);
        }
    }

    private async Task<List<T>> QueryAsync<T>(
        RunFilter filter,
        Func<SqlQueries, string> write,
        Func<SqlRow, T> read,
        CancellationToken cancellationToken
    )
    {
        using var session = await OpenExistingAsync(filter.Access, cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            return [];
        }

        var parameters = new SqlParameters();
        var sql = write(new SqlQueries(session.Dialect, session.Layout, filter, parameters));
        return await session.QueryAsync(sql, parameters.Values, read).ConfigureAwait(false);
    }
}
