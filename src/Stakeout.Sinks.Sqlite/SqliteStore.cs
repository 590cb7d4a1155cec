using System.Data.Common;
using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Hosting;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>
/// A store in a file that several processes may share. SQLite has no asynchronous I/O, so every method completes on the calling
/// thread.
/// </summary>
/// <remarks>
/// Operators move, replace and copy the file under a running app, and know nothing of its log. So the writer keeps its
/// connection only while writes follow each other closely, and between those the file is whole and nobody holds it.
/// </remarks>
internal sealed class SqliteStore(string path, TimeProvider time) : SqlStore(time)
{
    private const string DefaultFolder = ".stakeout";

    private static readonly TimeSpan KeepOpenFor = TimeSpan.FromMilliseconds(20);

    private readonly string _path = FullPathOfFile(path);
    private readonly Lock _lock = new();
    private readonly WriteTurns _turns = new();
    private SqliteWriter? _writer;
    private ITimer? _closer;
    private bool? _usesWal;

    /// <inheritdoc cref="StakeoutOptions.SqliteShared"/>
    public bool IsShared { get; init; }

    /// <inheritdoc cref="StakeoutOptions.SqliteWal"/>
    public bool? WantsWal { get; init; }

    /// <summary>Reads the environment.</summary>
    public Func<string, string?> Variables { get; init; } = Environment.GetEnvironmentVariable;

    public override string Kind => Packages.Sqlite;

    public override string Location => _path;

    protected override string Destination => _path;

    public override Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        if (!File.Exists(_path))
        {
            return Task.FromResult(0L);
        }

        using var connection = SqliteFile.OpenToRead(_path);
        return Task.FromResult(SqliteSchema.ReadVersion(connection));
    }

    public override Task MigrateAsync(CancellationToken cancellationToken)
    {
        using var connection = SqliteFile.Open(_path, SqliteOpenMode.ReadWrite);
        CompleteTables(connection, upgrades: true);
        return Task.CompletedTask;
    }

    protected override void CloseConnections()
    {
        lock (_lock)
        {
            _closer?.Dispose();
            _closer = null;
            _writer?.Dispose();
            _writer = null;
        }
    }

    public override Exception? Explain(Exception error)
    {
        switch (error)
        {
            case SqliteException { SqliteErrorCode: raw.SQLITE_TOOBIG or raw.SQLITE_CONSTRAINT or raw.SQLITE_MISMATCH }:
                return new RecordRejectedException(error.Message, error);
            case SqliteException { SqliteErrorCode: raw.SQLITE_BUSY }:
                return new SinkException($"Another program keeps {_path} locked. End its transaction.", error);
            case SqliteException or IOException or UnauthorizedAccessException:
                const string Fix = "Set STAKEOUT_DB to a SQLite file, or a new one, in a folder that the app can write.";
                return new SinkException($"{_path} cannot be used: {error.Message} {Fix}", error);
            default:
                return null;
        }
    }

    protected override Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        lock (_lock)
        {
            try
            {
                using var turn = _turns.Wait();
                WriteToFileAtPath(records);
                _closer ??= StartCloser();
                _closer.Change(KeepOpenFor, Timeout.InfiniteTimeSpan);
                return Task.CompletedTask;
            }
            catch
            {
                CloseConnections();
                throw;
            }
        }
    }

    protected override Task TryWritesAsync(WriteSet[] writes, CancellationToken cancellationToken)
    {
        if (!File.Exists(_path))
        {
            TryCreatingFile();
            return Task.CompletedTask;
        }

        // Closing the connection rolls it all back.
        using var connection = SqliteFile.Open(_path, SqliteOpenMode.ReadWrite);
        connection.Execute("BEGIN IMMEDIATE");
        if (!SqliteSchema.Inspect(connection).IsWholeFirstVersion)
        {
            ThrowIfNewer(SqliteSchema.Complete(connection).Version);
        }

        using var writer = new SqliteWriter(connection);
        Array.ForEach(writes, writer.WriteUncommitted);
        return Task.CompletedTask;
    }

    protected override Task<SqlSession?> OpenExistingAsync(StoreAccess access, CancellationToken cancellationToken) =>
        Task.FromResult(OpenExisting(access, cancellationToken));

    protected override Task<DbTransaction> BeginSnapshotAsync(DbConnection connection, CancellationToken cancellationToken) =>
        Task.FromResult<DbTransaction>(((SqliteConnection)connection).BeginTransaction(deferred: true));

    protected override Task ForgetDeletedWordsAsync(CancellationToken cancellationToken)
    {
        using var session = OpenExisting(StoreAccess.Delete, cancellationToken);
        if (session is { Layout.HasIndexes: true })
        {
            SqlitePurge.MergeWordIndex((SqliteConnection)session.Connection, cancellationToken);
        }

        return Task.CompletedTask;
    }

    protected override Task PurgeDeletedBytesAsync(CancellationToken cancellationToken)
    {
        using var session = OpenExisting(StoreAccess.Delete, cancellationToken);
        if (session is not null)
        {
            SqlitePurge.Run((SqliteConnection)session.Connection, session.Layout.HasIndexes);
        }

        return Task.CompletedTask;
    }

    private static string FullPathOfFile(string path)
    {
        var isConnectionString = path.StartsWith("Data Source=", StringComparison.OrdinalIgnoreCase);
        if (path == ":memory:" || isConnectionString || Path.EndsInDirectorySeparator(path))
        {
            throw new ArgumentException(
                "STAKEOUT_DB (Stakeout:SqlitePath, AddSqlite) takes the path of a file, such as runs.db; "
                    + "not a folder, a connection string or :memory:."
            );
        }

        return Path.GetFullPath(path);
    }

    private SqlSession? OpenExisting(StoreAccess access, CancellationToken cancellationToken)
    {
        if (!File.Exists(_path))
        {
            return null;
        }

        var connection = SqliteFile.OpenToRead(_path);
        try
        {
            var version = SqliteSchema.ReadVersion(connection);
            ThrowIfNewer(version);
            if (version == 0)
            {
                connection.Dispose();
                return null;
            }

            SqliteFile.TuneFor(access, connection);
            SqliteFunctions.AddTo(connection);
            return new SqlSession(connection, SqliteDialect.Instance, new SqlLayout(Prefix: "", version), cancellationToken)
            {
                WaitForTurn = _turns.Wait,
                BeginWrite = _ => Task.FromResult<DbTransaction>(connection.BeginTransaction(deferred: false)),
            };
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    // Writes to a file that was moved or deleted succeed, and would be lost.
    private void WriteToFileAtPath(WriteSet records)
    {
        if (_writer is { HasFileMoved: true } or { HasSchemaChanged: true })
        {
            CloseConnections();
        }

        _writer ??= OpenWriter();
        _writer.Write(records);
        if (_writer.HasFileMoved)
        {
            CloseConnections();
            _writer = OpenWriter();
            _writer.Write(records);
        }
    }

    // By the real clock, and without the context of whoever wrote first.
    private ITimer StartCloser()
    {
        using var noContext = ExecutionContext.SuppressFlow();
        return TimeProvider.System.CreateTimer(
            _ => CloseUnlessWriting(),
            state: null,
            Timeout.InfiniteTimeSpan,
            Timeout.InfiniteTimeSpan
        );
    }

    private void CloseUnlessWriting()
    {
        // A write that holds the lock sets the timer again.
        if (!_lock.TryEnter())
        {
            return;
        }

        try
        {
            CloseConnections();
        }
        catch (Exception e)
        {
            // On a timer's thread it would end the process.
            Notice($"Could not close {_path}: {e.Message}");
        }
        finally
        {
            _lock.Exit();
        }
    }

    private void TryCreatingFile()
    {
        if (Directory.Exists(_path))
        {
            throw new IOException("It is a folder.");
        }

        var folder = Path.GetDirectoryName(_path)!;
        while (!Path.Exists(folder) && Path.GetDirectoryName(folder) is { } parent)
        {
            folder = parent;
        }

        File.Create(Path.Join(folder, $"{Guid.NewGuid():N}.tmp"), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();
    }

    private SqliteWriter OpenWriter()
    {
        CreateFolder();
        if (!IsShared)
        {
            PrivateFile.CreateIfMissing(_path);
        }

        var connection = SqliteFile.Open(_path, SqliteOpenMode.ReadWriteCreate);
        try
        {
            CompleteTables(connection, upgrades: MigratesOnWrite);
            _usesWal ??= ChooseWal();
            SqliteFile.TuneForWriting(connection, _usesWal.Value);
            return new SqliteWriter(connection);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    private void CompleteTables(SqliteConnection connection, bool upgrades)
    {
        var seen = SqliteSchema.Inspect(connection);
        if (seen.IsWhole || (seen.IsWholeFirstVersion && !upgrades))
        {
            return;
        }

        // Only a new file takes this. Less of a page is then left empty behind its last row.
        connection.Execute("PRAGMA page_size = 8192");

        // Another process may do it while this one waits for the lock.
        connection.Execute("BEGIN IMMEDIATE");
        var found = SqliteSchema.Complete(connection);
        connection.Execute("COMMIT");
        ThrowIfNewer(found.Version);
        if (found.WasDamaged)
        {
            Notice(found.DescribeMending());
        }
    }

    private bool ChooseWal()
    {
        if (WantsWal is { } chosen)
        {
            return chosen;
        }

        if (!NetworkShare.Holds(Path.GetDirectoryName(_path)!, Variables))
        {
            return true;
        }

        Notice(
            $"{_path} lies on a network share, so it is written without a write-ahead log. That is slower, and safe only if the "
                + "share's locks work. Set STAKEOUT_DB to a local disk, or use PostgreSQL. SqliteWal=false silences this."
        );
        return false;
    }

    // The default folder usually lies in a repository, into which prompts must not be committed.
    private void CreateFolder()
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(_path)!);
        var ignoreFile = Path.Join(folder.FullName, ".gitignore");
        if (folder.Name == DefaultFolder && !File.Exists(ignoreFile))
        {
            File.WriteAllText(ignoreFile, "*\n");
        }
    }
}
