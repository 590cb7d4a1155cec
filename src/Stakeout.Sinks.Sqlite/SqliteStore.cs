using System.Data.Common;
using Microsoft.Data.Sqlite;
using Stakeout.Hosting;
using Stakeout.Json;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

internal sealed class SqliteStore(string path, TimeProvider time) : SqlStore(time)
{
    private const string DefaultFolder = ".stakeout";
    private const int BusyTimeoutSeconds = 15;

    private readonly string _path =
        path == ":memory:"
        || path.StartsWith("Data Source=", StringComparison.OrdinalIgnoreCase)
        || Path.EndsInDirectorySeparator(path)
            ? throw new ArgumentException(
                "STAKEOUT_DB (Stakeout:SqlitePath, AddSqlite) takes the path of a file, such as runs.db; not a folder, a connection string or :memory:."
            )
            : Path.GetFullPath(path);

    private readonly Lock _writing = new();
    private SqliteWriter? _writer;

    public override string Kind => Packages.Sqlite;

    public override string Location => _path;

    protected override string Destination => _path;

    protected override string Prefix => "";

    protected override string PercentileColumns =>
        string.Join(
            ", ",
            StatsGroups.Percentiles.Select(p =>
                FormattableString.Invariant($"{SqliteFunctions.Percentile}(latency_ms, {p.Fraction}) AS {p.Column}")
            )
        );

    public override Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        using var connection = File.Exists(_path) ? Open(SqliteOpenMode.ReadWrite) : null;
        return Task.FromResult(connection is null ? 0 : SqliteSchema.Read(connection).Version);
    }

    public override void Close()
    {
        lock (_writing)
        {
            _writer?.Dispose();
            _writer = null;
        }
    }

    protected override Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        lock (_writing)
        {
            try
            {
                // Writes to a file that someone has deleted would succeed, and be lost.
                if (!File.Exists(_path))
                {
                    Close();
                }

                (_writer ??= OpenWriter()).Write(records);
                return Task.CompletedTask;
            }
            catch
            {
                Close();
                throw;
            }
        }
    }

    public override Exception? Explain(Exception error) =>
        error switch
        {
            SqliteException
            {
                SqliteErrorCode: SQLitePCL.raw.SQLITE_TOOBIG or SQLitePCL.raw.SQLITE_CONSTRAINT or SQLitePCL.raw.SQLITE_MISMATCH
            } => new RecordRejectedException(error.Message, error),
            SqliteException { SqliteErrorCode: SQLitePCL.raw.SQLITE_BUSY } => new SinkException(
                $"Another program keeps {_path} locked. End its transaction.",
                error
            ),
            SqliteException or IOException or UnauthorizedAccessException => new SinkException(
                $"{_path} cannot be used: {error.Message} Set STAKEOUT_DB to a SQLite file, or a new one, in a folder that the app can write.",
                error
            ),
            _ => null,
        };

    protected override Task<DbConnection?> OpenExistingAsync(bool toDelete, CancellationToken cancellationToken)
    {
        // Not ReadOnly, which would leave -wal and -shm files behind. SQLite falls back to it where it cannot write.
        var connection = File.Exists(_path) ? Open(SqliteOpenMode.ReadWrite) : null;
        try
        {
            var version = connection is null ? 0 : SqliteSchema.Read(connection).Version;
            ThrowIfNewer(version);
            if (version > 0)
            {
                connection!.Execute(toDelete ? "PRAGMA secure_delete = ON" : "PRAGMA query_only = ON");
                SqliteFunctions.AddTo(connection!);
                (var opened, connection) = (connection, null);
                return Task.FromResult<DbConnection?>(opened);
            }

            return Task.FromResult<DbConnection?>(null);
        }
        finally
        {
            connection?.Dispose();
        }
    }

    protected override Task<DbTransaction> BeginExclusiveAsync(DbConnection connection, CancellationToken cancellationToken) =>
        Task.FromResult<DbTransaction>(((SqliteConnection)connection).BeginTransaction(deferred: false));

    protected override Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken) =>
        Task.FromResult<DbTransaction>(((SqliteConnection)connection).BeginTransaction(deferred: true));

    protected override object ToParameter(object value) =>
        value switch
        {
            DateTimeOffset moment => SqliteValues.Time(moment),
            decimal money => (double)money,
            string[] texts => JsonText.Array(texts),
            long[] ids => JsonText.Array(ids.Select(id => Convert.ToHexString(SqliteValues.Ids([id])))),
            _ => value,
        };

    protected override string IsIn(string column, string parameter, ColumnType type) =>
        $"{column} IN (SELECT {(type == ColumnType.MessageId ? "unhex(value)" : "value")} FROM json_each({parameter}))";

    protected override string HasTag(string parameter) => $"{parameter} IN (SELECT value FROM json_each(tags))";

    protected override string Contains(string column, string text, Func<object, string> bind) =>
        System.Text.Ascii.IsValid(text)
            ? $"{column} LIKE {bind(LikePattern(text))} ESCAPE '\\'"
            : $"{SqliteFunctions.Contains}({column}, {bind(text)})";

    protected override string ListsMessage =>
        "(instr(s.input_message_ids, m.message_id) > 0 OR instr(s.output_message_ids, m.message_id) > 0)";

    protected override string IsoTime(string column) => column;

    private SqliteConnection Open(SqliteOpenMode mode)
    {
        var connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = _path,
                Mode = mode,
                Pooling = false,
                DefaultTimeout = BusyTimeoutSeconds,
            }.ToString()
        );
        connection.Open();

        // Without it the driver polls a locked file only every 150 ms, and a busy writer starves the others.
        SQLitePCL.raw.sqlite3_busy_timeout(connection.Handle, BusyTimeoutSeconds * 1000);
        return connection;
    }

    private SqliteWriter OpenWriter()
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(_path)!);
        if (folder.Name == DefaultFolder && Path.Join(folder.FullName, ".gitignore") is var ignore && !File.Exists(ignore))
        {
            File.WriteAllText(ignore, "*\n");
        }

        var connection = Open(SqliteOpenMode.ReadWriteCreate);
        try
        {
            var (version, messageKey) = SqliteSchema.Migrate(connection);
            ThrowIfNewer(version);
            return new SqliteWriter(connection, messageKey);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }
}
