using Microsoft.Data.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Creates the tables, mends them or brings them up to date, safely when many processes start at once.</summary>
internal static class SqliteSchema
{
    public const string WordIndex = "stakeout_word_index";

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
        // By their texts, since a view cannot be asked for its columns while one of its tables is missing.
        using var command = new SqliteCommand(
            "SELECT lower(name), type, sql FROM sqlite_schema WHERE type IN ('table', 'view')",
            connection
        );
        using var reader = command.ExecuteReader();
        Dictionary<string, FoundTable> found = [];
        while (reader.Read())
        {
            var (name, sql) = (reader.GetString(0), reader.GetString(2));
            var tellingColumn = Tables.First.FirstOrDefault(table => table.Name == name).TellingColumn;
            if (tellingColumn is not null || Tables.Added.Contains(name) || name == WordIndex)
            {
                var isOfFirstVersion =
                    (name == "runs" && !sql.Contains("release", StringComparison.Ordinal))
                    || (name == "messages" && reader.GetString(1) == "table");
                found[name] = new FoundTable(sql.Contains(tellingColumn ?? "", StringComparison.Ordinal), isOfFirstVersion);
            }
        }

        return new FoundTables(ReadVersion(connection), found, WordIndex);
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
        var script = new SchemaScript(found, takenNames);
        if ((script.ClearsWords || script.Creates(Tables.Words)) && !script.Creates(WordIndex))
        {
            connection.Execute($"INSERT INTO {WordIndex} ({WordIndex}) VALUES ('delete-all')");
        }

        // So that the user's own views go on naming messages, where they would follow the table to its new name.
        connection.Execute("PRAGMA legacy_alter_table = ON");
        connection.Execute(script.Complete(SchemaScript.Read(typeof(SqliteSchema).Assembly, "Schema.sql"), Replacing));
        if (script.Creates(WordIndex))
        {
            connection.Execute($"DELETE FROM {Tables.Words}");
        }

        return found;
    }

    /// <summary>Runs statements that take no parameters, and returns the first value.</summary>
    public static object? Execute(this SqliteConnection connection, string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }

    private static string Replacing(string creation, string name) =>
        $"DROP {creation.Split(' ')[1]} IF EXISTS {name}; {creation}";
}
