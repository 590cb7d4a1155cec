using Microsoft.Data.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Creates the tables, mends them or brings them up to date, safely when many processes start at once.</summary>
internal static class SqliteSchema
{
    /// <summary>0 when the file has none of Stakeout's tables.</summary>
    public static long ReadVersion(SqliteConnection connection)
    {
        if (connection.Execute("SELECT 1 FROM sqlite_schema WHERE name = 'stakeout_schema'") is null)
        {
            return 0;
        }

        return connection.Execute("SELECT max(version) FROM stakeout_schema") as long? ?? 0;
    }

    public static long ReadMessageKey(SqliteConnection connection) =>
        (long)connection.Execute("SELECT message_key FROM stakeout_schema")!;

    public static FoundTables Inspect(SqliteConnection connection)
    {
        Dictionary<string, bool> isOwn = [];
        foreach (var (name, column) in Migrations.Tables)
        {
            // By its text, since a view cannot be asked for its columns while one of its tables is missing.
            var sql = $"SELECT instr(sql, '{column}') > 0 FROM sqlite_schema WHERE lower(name) = '{name}'";
            if (connection.Execute(sql) is long hasColumn)
            {
                isOwn[name] = hasColumn == 1;
            }
        }

        return new FoundTables(ReadVersion(connection), isOwn);
    }

    /// <summary>Within the caller's transaction. Returns what it found. A file of a newer version is left as it is.</summary>
    public static FoundTables Complete(SqliteConnection connection)
    {
        var found = Inspect(connection);
        if (found.IsWhole || found.Version > MonitorStore.SchemaVersion)
        {
            return found;
        }

        if (found.Foreign is { } taken)
        {
            throw new SinkException(
                $"{connection.DataSource} already has a table '{taken}' that is not Stakeout's, and was left as it is. "
                    + "Set STAKEOUT_DB to a file of Stakeout's own."
            );
        }

        if (found.Version == 0)
        {
            connection.Execute(
                "CREATE TABLE IF NOT EXISTS stakeout_schema (version integer NOT NULL, message_key integer NOT NULL)"
            );
            connection.Execute("INSERT INTO stakeout_schema VALUES (0, random())");
        }

        var takenNames = $"{connection.Execute("SELECT group_concat(lower(name), ' ') FROM sqlite_schema")}".Split(' ');
        const string ReplaceView = "DROP VIEW IF EXISTS events; CREATE VIEW";
        foreach (var script in Migrations.ToComplete(found, takenNames, ReplaceView, typeof(SqliteSchema).Assembly))
        {
            connection.Execute(script);
        }

        return found;
    }

    /// <summary>Runs statements that take no parameters, and returns the first value.</summary>
    public static object? Execute(this SqliteConnection connection, string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }
}
