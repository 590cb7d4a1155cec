using System.Data;
using System.Data.Common;
using System.Diagnostics;
using System.IO.Hashing;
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
internal sealed partial class PostgresStore : SqlStore
{
    private const int MaxIdentifierBytes = 63;

    private static readonly TimeSpan SchemaLife = TimeSpan.FromSeconds(5);

    private readonly NpgsqlDataSource _dataSource;
    private readonly bool _ownsDataSource;
    private readonly string? _schemaName;
    private readonly string _server;
    private readonly PostgresStore? _standby;
    private readonly int? _partitionDays;
    private readonly TimeProvider _time;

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

    /// <summary>Makes a store with a pool of its own. Nothing connects until it is used.</summary>
    public static PostgresStore Connect(string connectionString, StakeoutOptions options) =>
        new(CreatePool(PostgresUri.Parse(connectionString)), ownsDataSource: true, options);

    public override async Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var schema = await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
        return schema.Version;
    }

    public override async Task<DateTimeOffset> RoundForRetentionAsync(DateTimeOffset time, CancellationToken cancellationToken)
    {
        using var session = await OpenExistingAsync(StoreAccess.Read, cancellationToken).ConfigureAwait(false);
        return session is { Layout.IsPartitioned: true } ? PostgresPartitions.StartFor(time, _partitionDays ?? 1) : time;
    }

    // The transaction does nothing else and takes no other lock, so it cannot stand between a write and a deletion.
    public override async Task<IDisposable?> LockAsync(string[] keys, CancellationToken cancellationToken)
    {
        const string TakeLocks = """
            SET LOCAL idle_in_transaction_session_timeout = '2min';
            SELECT pg_advisory_xact_lock(@store, number) FROM unnest(@numbers) AS number
            """;
        var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            await connection.BeginTransactionAsync(cancellationToken).ConfigureAwait(false);
            using var command = new NpgsqlCommand(TakeLocks, connection);
            command.Parameters.AddWithValue("store", LockNumber($"stakeout {_schema?.Name}"));

            // In one order, so that no two processes wait for each other.
            command.Parameters.AddWithValue("numbers", keys.Select(LockNumber).Distinct().Order().ToArray());
            await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }

        static int LockNumber(string key) => (int)XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(key));
    }

    public override Exception? Explain(Exception error) => PostgresErrors.Explain(error, _server);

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
            var schema = access is StoreAccess.Delete or StoreAccess.Upkeep ? null : RecentSchema;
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
}
