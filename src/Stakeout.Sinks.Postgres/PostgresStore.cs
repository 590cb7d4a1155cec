using System.Data.Common;
using System.Text;
using Npgsql;
using Stakeout.Hosting;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Keeps no state in a session (no prepared statement, temporary table or session lock), so it works behind a transaction pooler.</summary>
internal sealed class PostgresStore : SqlStore
{
    private const int MaxConflictRetries = 20;
    private const int MaxIdentifierBytes = 63;

    private readonly NpgsqlDataSource _dataSource;
    private readonly bool _ownsDataSource;
    private readonly string? _schemaName;
    private readonly string _server;
    private PostgresSchema? _schema;

    public PostgresStore(NpgsqlDataSource dataSource, bool ownsDataSource, StakeoutOptions options)
        : base(options.TimeProvider)
    {
        (_dataSource, _ownsDataSource, _schemaName) = (dataSource, ownsDataSource, options.PostgresSchema);
        if (
            _schemaName is not null
            && (Encoding.UTF8.GetByteCount(_schemaName) is 0 or > MaxIdentifierBytes || _schemaName.Contains('\0'))
        )
        {
            throw new ArgumentException(
                $"STAKEOUT_POSTGRES_SCHEMA (Stakeout:PostgresSchema) is not a name that PostgreSQL takes. Use 1 to {MaxIdentifierBytes} characters."
            );
        }

        var settings = new NpgsqlConnectionStringBuilder(dataSource.ConnectionString);
        _server = $"{settings.Host}:{settings.Port}/{settings.Database ?? settings.Username}";

        // Some hosted poolers tell their customers' databases apart only by the user's name or by an option.
        Destination = $"{_server} {settings.Username} {settings.Options} {settings.SearchPath} {_schemaName}";
    }

    public override string Kind => Packages.Postgres;

    public override string Location => _schemaName is null ? _server : $"{_server}, schema {_schemaName}";

    protected override string Destination { get; }

    protected override string Prefix => _schema?.Prefix ?? "";

    protected override string PercentileColumns =>
        string.Join(
            ", ",
            StatsGroups.Percentiles.Select(p =>
                FormattableString.Invariant($"percentile_disc({p.Fraction}) WITHIN GROUP (ORDER BY latency_ms) AS {p.Column}")
            )
        );

    public static PostgresStore Connect(string connectionString, StakeoutOptions options)
    {
        var settings = PostgresUri.Parse(connectionString);
        settings.ApplicationName ??= "Stakeout";

        // A read made inside the app's TransactionScope must not join it.
        settings.Enlist = false;
        return new(
            new NpgsqlSlimDataSourceBuilder(settings.ConnectionString)
                .EnableArrays()
                .EnableTransportSecurity()
                .EnableIntegratedSecurity()
                .Build(),
            ownsDataSource: true,
            options
        );
    }

    public override async Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        return (await PostgresSchema.ReadAsync(connection, _schemaName, cancellationToken).ConfigureAwait(false)).Version;
    }

    public override void Close()
    {
        if (_ownsDataSource)
        {
            _dataSource.Dispose();
        }
    }

    protected override async Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        for (var retries = 0; ; retries++)
        {
            try
            {
                using var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
                var schema = _schema is { Version: SchemaVersion } known
                    ? known
                    : await PostgresSchema.MigrateAsync(connection, _schemaName, cancellationToken).ConfigureAwait(false);
                ThrowIfNewer(schema.Version);
                await new PostgresWriter(connection, _schema = schema, cancellationToken)
                    .WriteAsync(records)
                    .ConfigureAwait(false);
                return;
            }
            catch (PostgresException e)
                when (e.SqlState is PostgresErrorCodes.UniqueViolation or PostgresErrorCodes.DeadlockDetected
                    && retries < MaxConflictRetries
                )
            {
                // Another process inserted one of these rows first. The next try finds it there.
            }
            catch (Exception)
            {
                // The database may have been dropped, restored or upgraded.
                _schema = _schema is null ? null : _schema with { Version = 0 };
                throw;
            }
        }
    }

    public override Exception? Explain(Exception error) =>
        error switch
        {
            PostgresException
            {
                SqlState: ['2', '2', ..] or ['5', '4', ..] or ['2', '3', ..] and not PostgresErrorCodes.UniqueViolation
            } bad => new RecordRejectedException($"PostgreSQL refuses it ({bad.SqlState}): {bad.MessageText}", bad),
            PostgresException refusal => new SinkException(
                $"PostgreSQL at {_server} answered {refusal.SqlState}: {refusal.MessageText}. {Fix(refusal.SqlState)}".TrimEnd(),
                refusal
            ),
            NpgsqlException or TimeoutException or IOException or System.Net.Sockets.SocketException => new SinkException(
                $"PostgreSQL at {_server} cannot be reached: {error.GetBaseException().Message.TrimEnd('.')}. Check that it is running, and the address and password in POSTGRES_URI.",
                error
            ),
            _ => null,
        };

    protected override async Task<DbConnection?> OpenExistingAsync(bool toDelete, CancellationToken cancellationToken)
    {
        var connection = await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            var schema = _schema is { Version: SchemaVersion } known
                ? known
                : await PostgresSchema.ReadAsync(connection, _schemaName, cancellationToken).ConfigureAwait(false);
            ThrowIfNewer(schema.Version);
            (_schema, var opened, connection) =
                schema.Version > 0 ? (schema, connection, null) : (_schema, (NpgsqlConnection?)null, connection);
            return opened;
        }
        finally
        {
            connection?.Dispose();
        }
    }

    protected override async Task<DbTransaction> BeginExclusiveAsync(
        DbConnection connection,
        CancellationToken cancellationToken
    )
    {
        var transaction = await connection
            .BeginTransactionAsync(System.Data.IsolationLevel.ReadCommitted, cancellationToken)
            .ConfigureAwait(false);
        using var command = new NpgsqlCommand(
            $"{PostgresSchema.AbandonIfIdle}; SELECT pg_advisory_xact_lock({_schema!.WriteLock})",
            (NpgsqlConnection)connection
        );
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        return transaction;
    }

    protected override object ToParameter(object value) => value is DateTimeOffset moment ? moment.ToUniversalTime() : value;

    protected override string IsIn(string column, string parameter, ColumnType type) => $"{column} = ANY({parameter})";

    protected override string HasTag(string parameter) => $"tags ? {parameter}";

    protected override string Contains(string column, string text, Func<object, string> bind) =>
        $"{column}::text ILIKE {bind(LikePattern(text))}";

    // Compiling a query takes longer than most of these do. Set for the transaction only, as a pooler needs.
    protected override string ReadPreamble => "SELECT set_config('jit', 'off', true);\n";

    // A search or a sum over millions of steps takes longer than the half minute that suits a write.
    protected override int ReadTimeoutSeconds(int configured) => configured == 0 ? 0 : Math.Max(configured, 600);

    protected override string ListsMessage => "m.message_id = ANY(s.input_message_ids || s.output_message_ids)";

    protected override string IsoTime(string column) => $"""to_char({column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI')""";

    private static string Fix(string sqlState) =>
        sqlState switch
        {
            PostgresErrorCodes.InvalidPassword or PostgresErrorCodes.InvalidAuthorizationSpecification =>
                "Correct the user name and password in POSTGRES_URI, or the server's pg_hba.conf.",
            PostgresErrorCodes.InvalidCatalogName => "Create the database, or name another in POSTGRES_URI.",
            PostgresErrorCodes.InsufficientPrivilege =>
                "Grant the user USAGE and CREATE on the schema for the first start, and SELECT, INSERT, UPDATE and DELETE on its tables; or set STAKEOUT_POSTGRES_SCHEMA to a schema that it owns.",
            PostgresErrorCodes.ReadOnlySqlTransaction => "Point POSTGRES_URI at the primary.",
            _ => "",
        };
}
