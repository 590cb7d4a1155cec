using System.Data;
using System.Data.Common;
using System.Diagnostics;
using System.Text;
using Npgsql;
using Stakeout.Hosting;
using Stakeout.Storage;
using Stakeout.Storage.Erasing;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>
/// A store in a PostgreSQL schema. It keeps no state in a session (no prepared statement, temporary table or session lock),
/// so it works behind a transaction pooler.
/// </summary>
internal sealed class PostgresStore : SqlStore
{
    private const int MaxConflictRetries = 20;
    private const int MaxIdentifierBytes = 63;

    private static readonly TimeSpan UpgradeInterval = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan SchemaLife = TimeSpan.FromSeconds(5);

    private readonly NpgsqlDataSource _dataSource;
    private readonly bool _ownsDataSource;
    private readonly string? _schemaName;
    private readonly string _server;
    private readonly PostgresStore? _standby;
    private readonly int? _partitionDays;
    private readonly TimeProvider _time;
    private long? _upgradeFailedAt;

    // The schema as it was last seen, which spares a read the look. A write always looks again.
    private PostgresSchema? _schema;
    private long _schemaReadAt;

    public PostgresStore(NpgsqlDataSource dataSource, bool ownsDataSource, StakeoutOptions options)
        : base(options.TimeProvider)
    {
        ThrowIfNoSchemaName(options.PostgresSchema);
        _dataSource = dataSource;
        _ownsDataSource = ownsDataSource;
        _schemaName = options.PostgresSchema;
        _partitionDays = options.PostgresPartitionDays;
        _time = options.TimeProvider;
        MigratesOnWrite = options.AutoMigrate;
        if (options.PostgresReadUri is { } readUri)
        {
            var ofStandby = new StakeoutOptions { PostgresSchema = _schemaName, TimeProvider = options.TimeProvider };
            _standby = new PostgresStore(CreatePool(PostgresUri.ParseStandby(readUri)), ownsDataSource: true, ofStandby);
        }

        var settings = new NpgsqlConnectionStringBuilder(dataSource.ConnectionString);
        _server = $"{settings.Host}:{settings.Port}/{settings.Database ?? settings.Username}";

        // Some hosted poolers tell their customers' databases apart only by the user's name or by an option.
        Destination = $"{_server} {settings.Username} {settings.Options} {settings.SearchPath} {_schemaName}";
    }

    public override string Kind => Packages.Postgres;

    public override string Location => _schemaName is null ? _server : $"{_server}, schema {_schemaName}";

    protected override string Destination { get; }

    private PostgresSchema? RecentSchema =>
        _schema is { Version: SchemaVersion } schema && Stopwatch.GetElapsedTime(_schemaReadAt) < SchemaLife ? schema : null;

    private bool IsUpgradeDue =>
        MigratesOnWrite && (_upgradeFailedAt is not { } failedAt || _time.GetElapsedTime(failedAt) > UpgradeInterval);

    /// <summary>Makes a store with a pool of its own. Nothing connects until it is used.</summary>
    public static PostgresStore Connect(string connectionString, StakeoutOptions options) =>
        new(CreatePool(PostgresUri.Parse(connectionString)), ownsDataSource: true, options);

    public override async Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var schema = await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
        return schema.Version;
    }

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

    public override async Task<DateTimeOffset> RoundForRetentionAsync(DateTimeOffset time, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(StoreAccess.Read, cancellationToken).ConfigureAwait(false);
        return session is { Layout.IsPartitioned: true } ? PostgresPartitions.StartFor(time, _partitionDays ?? 1) : time;
    }

    protected override async Task<long> DropPartitionsAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(StoreAccess.Delete, cancellationToken).ConfigureAwait(false);
        if (session is not { Layout: { IsPartitioned: true, HasRowSecurity: false } })
        {
            return 0;
        }

        return await new PostgresPartitions(session).DropAsync(filter).ConfigureAwait(false);
    }

    protected override void CloseConnections()
    {
        _standby?.Close();
        if (_ownsDataSource)
        {
            _dataSource.Dispose();
        }
    }

    public override Exception? Explain(Exception error) => PostgresErrors.Explain(error, _server);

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

    protected override async Task<SqlSession?> OpenExistingAsync(StoreAccess access, CancellationToken cancellationToken)
    {
        if (access == StoreAccess.LaggingRead && _standby is not null)
        {
            return await _standby.OpenAsStandbyAsync(cancellationToken).ConfigureAwait(false);
        }

        var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            // Row-level security may have been turned on since, and whoever writes must know.
            var schema = access is StoreAccess.Read or StoreAccess.LaggingRead ? RecentSchema : null;
            if (schema is null)
            {
                schema = await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
                _schemaReadAt = Stopwatch.GetTimestamp();
            }

            ThrowIfNewer(schema.Version);
            if (schema.Version == 0)
            {
                connection.Dispose();
                return null;
            }

            _schema = schema;
            return SessionOver(connection, schema, cancellationToken);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    protected override Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken) =>
        connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellationToken).AsTask();

    protected override async Task WriteErasuresAsync(string[] subjects, long beforeTicks, CancellationToken cancellationToken)
    {
        try
        {
            await base.WriteErasuresAsync(subjects, beforeTicks, cancellationToken).ConfigureAwait(false);
        }
        catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.InsufficientPrivilege)
        {
            throw new ErasureException(
                "The erasure is not remembered, so records that arrive late may be stored. Erase once as a user with CREATE on "
                    + $"the schema, and grant this one INSERT and UPDATE on {Erasures.TableName}.",
                e
            );
        }
    }

    private static NpgsqlDataSource CreatePool(NpgsqlConnectionStringBuilder settings)
    {
        settings.ApplicationName ??= "Stakeout";

        // A read made inside the app's TransactionScope must not join it.
        settings.Enlist = false;
        return new NpgsqlSlimDataSourceBuilder(settings.ConnectionString)
            .EnableArrays()
            .EnableTransportSecurity()
            .EnableIntegratedSecurity()
            .Build();
    }

    private static void ThrowIfNoSchemaName(string? name)
    {
        if (name is null)
        {
            return;
        }

        if (Encoding.UTF8.GetByteCount(name) is 0 or > MaxIdentifierBytes || name.Contains('\0'))
        {
            throw new ArgumentException(
                "STAKEOUT_POSTGRES_SCHEMA (Stakeout:PostgresSchema) is not a name that PostgreSQL takes. "
                    + $"Use 1 to {MaxIdentifierBytes} characters."
            );
        }
    }

    private static SqlSession SessionOver(
        NpgsqlConnection connection,
        PostgresSchema schema,
        CancellationToken cancellationToken
    ) =>
        new(connection, PostgresDialect.Instance, schema.Layout, cancellationToken)
        {
            BeginWrite = async isExclusive =>
                isExclusive
                    ? await schema.BeginExclusiveAsync(connection, cancellationToken).ConfigureAwait(false)
                    : await schema.BeginSharedAsync(connection, cancellationToken).ConfigureAwait(false),
        };

    private async Task<SqlSession?> OpenAsStandbyAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await OpenExistingAsync(StoreAccess.Read, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested && Explain(e) is { } explained)
        {
            throw new SinkException(
                explained.Message.Replace("POSTGRES_URI", "POSTGRES_READ_URI", StringComparison.Ordinal),
                e
            );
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
            catch (PostgresException e) when (schema.IsWholeFirstVersion && !PostgresErrors.IsConflict(e))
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
