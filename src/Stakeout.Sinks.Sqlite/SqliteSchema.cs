using Microsoft.Data.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Creates the tables, or brings them up to date, safely when many processes start at once.</summary>
internal static class SqliteSchema
{
    /// <summary>0 when the file has none of Stakeout's tables.</summary>
    public static long ReadVersion(SqliteConnection connection)
    {
        if (connection.Execute("SELECT 1 FROM sqlite_schema WHERE name = 'stakeout_schema'") is null)
        {
            return 0;
        }

        return (long)connection.Execute("SELECT version FROM stakeout_schema")!;
    }

    public static long ReadMessageKey(SqliteConnection connection) =>
        (long)connection.Execute("SELECT message_key FROM stakeout_schema")!;

    /// <summary>
    /// Readies a connection for writing, and returns the version. A file of a newer version is left as it is.
    /// </summary>
    public static long Migrate(SqliteConnection connection)
    {
        if (ReadVersion(connection) < MonitorStore.SchemaVersion)
        {
            Upgrade(connection);
        }

        var version = ReadVersion(connection);
        if (version == MonitorStore.SchemaVersion)
        {
            connection.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -16000");
        }

        return version;
    }

    /// <summary>Runs statements that take no parameters, and returns the first value.</summary>
    public static object? Execute(this SqliteConnection connection, string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }

    private static void Upgrade(SqliteConnection connection)
    {
        connection.Execute("BEGIN IMMEDIATE");

        // Another process may have done it while this one waited for the lock.
        var version = ReadVersion(connection);
        if (version == 0)
        {
            ThrowIfNamesAreTaken(connection);
            connection.Execute("CREATE TABLE stakeout_schema (version integer NOT NULL, message_key integer NOT NULL)");
            connection.Execute("INSERT INTO stakeout_schema VALUES (0, random())");
        }

        foreach (var script in Migrations.After(version, typeof(SqliteSchema).Assembly))
        {
            connection.Execute(script);
        }

        connection.Execute("COMMIT");
    }

    private static void ThrowIfNamesAreTaken(SqliteConnection connection)
    {
        var taken = connection.Execute($"SELECT name FROM sqlite_schema WHERE lower(name) IN ({Migrations.TableNames})");
        if (taken is not null)
        {
            throw new SinkException(
                $"{connection.DataSource} already has a table '{taken}' that is not Stakeout's, and was left as it is. "
                    + "Set STAKEOUT_DB to a file of Stakeout's own."
            );
        }
    }
}
