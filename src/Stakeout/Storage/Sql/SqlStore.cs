using System.Data.Common;

namespace Stakeout.Storage.Sql;

/// <summary>The reading and deleting that SQLite and PostgreSQL share. Each operation has a connection of its own.</summary>
internal abstract class SqlStore(TimeProvider time) : MonitorStore(time)
{
    /// <summary>Returns null when the store has not been created yet.</summary>
    protected abstract Task<SqlSession?> OpenExistingAsync(bool toDelete, CancellationToken cancellationToken);

    /// <summary>As <see cref="OpenExistingAsync"/>, for a query whose answer may be a little behind.</summary>
    protected virtual Task<SqlSession?> OpenStandbyAsync(CancellationToken cancellationToken) =>
        OpenExistingAsync(toDelete: false, cancellationToken);

    /// <summary>Begins a transaction whose queries all see the same data.</summary>
    protected abstract Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken);

    /// <summary>Begins a transaction that no write overlaps.</summary>
    protected abstract Task<DbTransaction> BeginExclusiveAsync(DbConnection connection, CancellationToken cancellationToken);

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
        using var session = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            return [];
        }

        // One snapshot, so that a deletion cannot come between the steps and their messages.
        using var snapshot = await BeginSnapshotAsync(session.Connection, cancellationToken).ConfigureAwait(false);
        session.Transaction = snapshot;
        return await new SqlStepReader(session).ReadAsync(runs).ConfigureAwait(false);
    }

    protected sealed override async Task DeleteAsync(string[] runIds, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(toDelete: true, cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            return;
        }

        // A writer that has found a message present must commit its step before that message can be judged unused.
        using var exclusive = await BeginExclusiveAsync(session.Connection, cancellationToken).ConfigureAwait(false);
        session.Transaction = exclusive;
        await new SqlRunDeleter(session).DeleteAsync(runIds).ConfigureAwait(false);
        await exclusive.CommitAsync(cancellationToken).ConfigureAwait(false);
    }

    protected sealed override async Task<Erasures> ReadErasuresAsync(string[] subjects, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        return session is null ? new Erasures([]) : await new SqlErasures(session).ReadAsync(subjects).ConfigureAwait(false);
    }

    protected override async Task WriteErasuresAsync(string[] subjects, long beforeTicks, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(toDelete: true, cancellationToken).ConfigureAwait(false);
        if (session is null)
        {
            return;
        }

        // A writer that has found no entry must commit before this, so that the deletion which follows sees its records.
        using var exclusive = await BeginExclusiveAsync(session.Connection, cancellationToken).ConfigureAwait(false);
        session.Transaction = exclusive;
        await new SqlErasures(session).WriteAsync(subjects, beforeTicks).ConfigureAwait(false);
        await exclusive.CommitAsync(cancellationToken).ConfigureAwait(false);
    }

    private async Task<List<T>> QueryAsync<T>(
        RunFilter filter,
        Func<SqlQueries, string> write,
        Func<SqlRow, T> read,
        CancellationToken cancellationToken
    )
    {
        var opening = filter.MayLag
            ? OpenStandbyAsync(cancellationToken)
            : OpenExistingAsync(toDelete: false, cancellationToken);
        using var session = await opening.ConfigureAwait(false);
        if (session is null)
        {
            return [];
        }

        var parameters = new SqlParameters();
        var sql = write(new SqlQueries(session.Dialect, session.Prefix, filter, parameters));
        return await session.QueryAsync(sql, parameters.Values, read).ConfigureAwait(false);
    }
}
