using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Storage;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Opens and closes connections to a file, wherever it lies and whatever has become of it.</summary>
internal static class SqliteFile
{
    private const string BundledLibrary = "e_sqlite3";
    private const int FileControlHasMoved = 20;

    private static readonly TimeSpan BusyTimeout = TimeSpan.FromSeconds(15);

    public static SqliteConnection Open(string path, SqliteOpenMode mode)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = mode,
            Pooling = false,
            DefaultTimeout = (int)BusyTimeout.TotalSeconds,
        };
        var connection = new SqliteConnection(settings.ToString());
        connection.Open();

        // Without it the driver polls a locked file only every 150 ms, and a busy writer starves the others.
        raw.sqlite3_busy_timeout(connection.Handle, (int)BusyTimeout.TotalMilliseconds);
        return connection;
    }

    /// <summary>Also opens a file in a folder that cannot be written, as a backup or a mounted snapshot is.</summary>
    public static SqliteConnection OpenToRead(string path)
    {
        // Not ReadOnly, which would leave -wal and -shm files behind. SQLite falls back to it where it cannot write.
        var connection = Open(path, SqliteOpenMode.ReadWrite);
        try
        {
            connection.Execute("PRAGMA schema_version");
            return connection;
        }
        catch (SqliteException e) when (e.SqliteErrorCode is raw.SQLITE_READONLY or raw.SQLITE_CANTOPEN)
        {
            connection.Dispose();
            return OpenWithoutSharedMemory(path);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public static void TuneForWriting(SqliteConnection connection, bool usesWal)
    {
        // Only with a log can a commit skip the wait for the disk and not risk the file.
        var journal = usesWal ? "WAL; PRAGMA synchronous = NORMAL" : "DELETE; PRAGMA synchronous = FULL";
        connection.Execute($"PRAGMA journal_mode = {journal}; PRAGMA cache_size = -16000");
    }

    public static void TuneFor(StoreAccess access, SqliteConnection connection)
    {
        if (access == StoreAccess.Delete)
        {
            connection.Execute("PRAGMA secure_delete = ON");
        }
        else if (access is not (StoreAccess.Upkeep or StoreAccess.Noting))
        {
            connection.Execute("PRAGMA query_only = ON");
        }
        else if (connection.Execute("PRAGMA journal_mode") is "wal")
        {
            TuneForWriting(connection, usesWal: true);
        }
    }

    /// <summary>Whether the path now leads to another file than the one that the connection writes to, or to none.</summary>
    public static bool HasMoved(SqliteConnection connection)
    {
        // An app may have chosen another build of SQLite, whose handles this one must not be given.
        if (raw.GetNativeLibraryName() != BundledLibrary)
        {
            return !File.Exists(connection.DataSource);
        }

        var hasMoved = 0;
        _ = FileControl(connection.Handle!, database: IntPtr.Zero, FileControlHasMoved, ref hasMoved);
        return hasMoved != 0;
    }

    /// <summary>
    /// Copies the log into the connection's own file and empties it, unless that means waiting. A log that outlived its file
    /// would be applied to the next file of that name.
    /// </summary>
    public static void EmptyLog(SqliteConnection connection)
    {
        raw.sqlite3_busy_timeout(connection.Handle, 0);
        _ = raw.sqlite3_wal_checkpoint_v2(connection.Handle, "main", raw.SQLITE_CHECKPOINT_TRUNCATE, out _, out _);
    }

    // The -shm file cannot be made, so no writer has the file open. A log that lies beside it is indexed in memory.
    private static SqliteConnection OpenWithoutSharedMemory(string path)
    {
        var hasLog = new FileInfo($"{path}-wal") is { Exists: true, Length: > 0 };
        var noLocks = OperatingSystem.IsWindows() ? "win32-none" : "unix-none";
        var escaped = Uri.EscapeDataString(path).Replace("%2F", "/", StringComparison.Ordinal);
        var connection = Open($"file:{escaped}?{(hasLog ? $"vfs={noLocks}" : "immutable=1")}", SqliteOpenMode.ReadOnly);
        connection.Execute("PRAGMA locking_mode = EXCLUSIVE");
        return connection;
    }

    [DllImport(BundledLibrary, EntryPoint = "sqlite3_file_control", CallingConvention = CallingConvention.Cdecl)]
    private static extern int FileControl(SafeHandle connection, IntPtr database, int operation, ref int value);
}
