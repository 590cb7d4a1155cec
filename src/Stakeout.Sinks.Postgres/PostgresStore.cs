using System.Data;
using System.Data.Common;
using System.Text;
using Npgsql;
using Stakeout.Hosting;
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

    private readonly NpgsqlDataSource _dataSource;
    private readonly bool _ownsDataSource;
    private readonly string? _schemaName;
    private readonly string _server;
    private readonly PostgresStore? _standby;

    // The schema as it was last seen, which spares a read the look. A write always looks again.
    private PostgresSchema? _schema;

    public PostgresStore(NpgsqlDataSource dataSource, bool ownsDataSource, StakeoutOptions options)
        : base(options.TimeProvider)
    {
        ThrowIfNoSchemaName(options.PostgresSchema);
        _dataSource = dataSource;
        _ownsDataSource = ownsDataSource;
        _schemaName = options.PostgresSchema;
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

    private PostgresSchema? CurrentSchema => _schema is { Version: SchemaVersion } schema ? schema : null;

    /// <summary>Makes a store with a pool of its own. Nothing connects until it is used.</summary>
    public static PostgresStore Connect(string connectionString, StakeoutOptions options) =>
        new(CreatePool(PostgresUri.Parse(connectionString)), ownsDataSource: true, options);

    public override async Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var schema = await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
        return schema.Version;
    }

    public override void Close()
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
        var beginning = schema.IsWhole
            ? schema.BeginSharedAsync(connection, cancellationToken)
            : schema.BeginExclusiveAsync(connection, cancellationToken);

        // It is never committed.
        using var transaction = await beginning.ConfigureAwait(false);
        schema = await migrator.CompleteAsync(schema.Name, notices: []).ConfigureAwait(false);
        ThrowIfNewer(schema.Version);
        foreach (var records in writes)
        {
            await new PostgresWriter(connection, schema, cancellationToken).WriteAsync(records).ConfigureAwait(false);
        }
    }

    protected override async Task<SqlSession?> OpenExistingAsync(bool toDelete, CancellationToken cancellationToken)
    {
        var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var schema = CurrentSchema;
            schema ??= await new PostgresMigrator(connection, cancellationToken).ReadAsync(_schemaName).ConfigureAwait(false);
            ThrowIfNewer(schema.Version);
            if (schema.Version == 0)
            {
                connection.Dispose();
                return null;
            }

            _schema = schema;
            return new SqlSession(connection, PostgresDialect.Instance, schema.Prefix, cancellationToken);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    protected override async Task<SqlSession?> OpenStandbyAsync(CancellationToken cancellationToken)
    {
        if (_standby is null)
        {
            return await base.OpenStandbyAsync(cancellationToken).ConfigureAwait(false);
        }

        try
        {
            return await _standby.OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested && _standby.Explain(e) is { } explained)
        {
            throw new SinkException(
                explained.Message.Replace("POSTGRES_URI", "POSTGRES_READ_URI", StringComparison.Ordinal),
                e
            );
        }
    }

    protected override Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken) =>
        connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellationToken).AsTask();

    protected override async Task<DbTransaction> BeginExclusiveAsync(
        DbConnection connection,
        CancellationToken cancellationToken
    ) => await _schema!.BeginExclusiveAsync((NpgsqlConnection)connection, cancellationToken).ConfigureAwait(false);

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

    private async Task WriteOnceAsync(WriteSet records, CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        var migrator = new PostgresMigrator(connection, cancellationToken);
        var schema = _schema ?? await migrator.ReadAsync(_schemaName).ConfigureAwait(false);
        using (var shared = await schema.BeginSharedAsync(connection, cancellationToken).ConfigureAwait(false))
        {
            // The database may have been dropped, restored or upgraded since the last write.
            schema = await migrator.ReadAsync(schema.Name).ConfigureAwait(false);
            _schema = schema;
            ThrowIfNewer(schema.Version);
            if (schema.IsWhole)
            {
                await new PostgresWriter(connection, schema, cancellationToken).WriteAsync(records).ConfigureAwait(false);
                await shared.CommitAsync(cancellationToken).ConfigureAwait(false);
                return;
            }
        }

        // Only now, so that a user without the right to create tables can write to ones that exist.
        List<string> notices = [];
        using var exclusive = await schema.BeginExclusiveAsync(connection, cancellationToken).ConfigureAwait(false);
        schema = await migrator.CompleteAsync(schema.Name, notices).ConfigureAwait(false);
        ThrowIfNewer(schema.Version);
        await new PostgresWriter(connection, schema, cancellationToken).WriteAsync(records).ConfigureAwait(false);
        await exclusive.CommitAsync(cancellationToken).ConfigureAwait(false);
        _schema = schema;
        notices.ForEach(Notice);
    }
}
