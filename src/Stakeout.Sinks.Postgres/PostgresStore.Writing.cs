using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

// Writing, and making or upgrading what a write needs.
internal sealed partial class PostgresStore
{
    private const int MaxConflictRetries = 20;

    private static readonly TimeSpan UpgradeInterval = TimeSpan.FromMinutes(5);

    private long? _upgradeFailedAt;

    private bool IsUpgradeDue =>
        MigratesOnWrite && (_upgradeFailedAt is not { } failedAt || _time.GetElapsedTime(failedAt) > UpgradeInterval);

    public override async Task MigrateAsync(CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var schema = await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
        if (schema.IsWhole)
        {
            return;
        }

        try
        {
            await CompleteAsync(connection, schema, cancellationToken).ConfigureAwait(false);
        }
        catch (PostgresException e) when (PostgresErrors.WhyNotUpgraded(e) is { } reason)
        {
            throw new SinkException($"{Location} was not upgraded. {reason}", e);
        }
    }

    protected override async Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        for (var retries = 0; ; retries++)
        {
            try
            {
                await WriteOnceAsync(records, cancellationToken).ConfigureAwait(false);
                return;
            }
            catch (PostgresException e) when (PostgresErrors.IsConflict(e) && retries < MaxConflictRetries)
            {
                // The next try finds the other writer's rows there.
            }
            catch (PostgresException e) when (PostgresPartitions.IsMissing(e) && retries < MaxConflictRetries)
            {
                using var session = await OpenExistingAsync(StoreAccess.Upkeep, cancellationToken).ConfigureAwait(false);
                await session!
                    .InTransactionAsync(isExclusive: true, () => CreatePartitionsAsync(session, records))
                    .ConfigureAwait(false);
            }
            catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.ReadOnlySqlTransaction)
            {
                // After a failover the address leads to the new primary, but pooled connections still lead to the old one.
                _dataSource.Clear();
                throw;
            }
        }
    }

    protected override async Task TryWritesAsync(WriteSet[] writes, CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var migrator = new PostgresMigrator(connection, cancellationToken);
        var schema = await migrator.ReadAsync(_schemaName).ConfigureAwait(false);
        var isWritable = schema.IsWhole || schema.IsWholeFirstVersion;
        var beginning =
            isWritable && !schema.Catalog.IsPartitioned
                ? schema.BeginSharedAsync(connection, cancellationToken)
                : schema.BeginExclusiveAsync(connection, cancellationToken);

        // It is never committed.
        using var transaction = await beginning.ConfigureAwait(false);
        var reading = isWritable
            ? migrator.ReadAsync(schema.Name)
            : migrator.CompleteAsync(schema.Name, _partitionDays is not null, notices: []);
        schema = await reading.ConfigureAwait(false);
        ThrowIfNewer(schema.Version);
        foreach (var records in writes)
        {
            await CreatePartitionsAsync(SessionOver(connection, schema, cancellationToken), records).ConfigureAwait(false);
            await WriteUncommittedAsync(connection, schema, records, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task WriteOnceAsync(WriteSet records, CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var migrator = new PostgresMigrator(connection, cancellationToken);
        var schema = _schema ?? await migrator.ReadAsync(_schemaName).ConfigureAwait(false);
        while (true)
        {
            using (var shared = await schema.BeginSharedAsync(connection, cancellationToken).ConfigureAwait(false))
            {
                // The database may have been dropped, restored or upgraded since the last write.
                schema = await migrator.ReadAsync(schema.Name).ConfigureAwait(false);
                _schema = schema;
                ThrowIfNewer(schema.Version);
                if (schema.IsWhole || (schema.IsWholeFirstVersion && !IsUpgradeDue))
                {
                    await WriteUncommittedAsync(connection, schema, records, cancellationToken).ConfigureAwait(false);
                    await shared.CommitAsync(cancellationToken).ConfigureAwait(false);
                    return;
                }
            }

            // Only now, so that a user without the right to create tables can write to ones that exist.
            try
            {
                await CompleteAsync(connection, schema, cancellationToken).ConfigureAwait(false);
            }
            catch (PostgresException e) when (schema.IsWholeFirstVersion && PostgresErrors.StopsOnlyUpgrade(e))
            {
                _upgradeFailedAt = _time.GetTimestamp();
                var reason = PostgresErrors.WhyNotUpgraded(e) ?? $"It answered {e.SqlState}: {e.MessageText}.";
                Notice(
                    $"The store stays at schema version 1, without rollups, search index, environment and release. {reason}"
                );
            }
        }
    }

    private async Task CompleteAsync(NpgsqlConnection connection, PostgresSchema schema, CancellationToken cancellationToken)
    {
        List<string> notices = [];
        using var exclusive = await schema.BeginExclusiveAsync(connection, cancellationToken).ConfigureAwait(false);
        var migrator = new PostgresMigrator(connection, cancellationToken);
        var made = await migrator.CompleteAsync(schema.Name, _partitionDays is not null, notices).ConfigureAwait(false);
        ThrowIfNewer(made.Version);
        if (!made.IsWhole)
        {
            throw new SinkException(
                $"The tables in {Location} are not as Stakeout made them. Restore them, or use a new schema."
            );
        }

        await exclusive.CommitAsync(cancellationToken).ConfigureAwait(false);
        _schema = made;
        notices.ForEach(Notice);
    }

    private Task WriteUncommittedAsync(
        NpgsqlConnection connection,
        PostgresSchema schema,
        WriteSet records,
        CancellationToken cancellationToken
    ) => new PostgresWriter(connection, schema, cancellationToken) { PartitionDays = _partitionDays ?? 1 }.WriteAsync(records);

    private Task CreatePartitionsAsync(SqlSession session, WriteSet records)
    {
        var days = records.Runs.Select(run => PostgresPartitions.DayFor(run.StartedAt, _partitionDays ?? 1)).ToHashSet();
        return session.Layout.IsPartitioned ? new PostgresPartitions(session).CreateAsync(days) : Task.CompletedTask;
    }
}
