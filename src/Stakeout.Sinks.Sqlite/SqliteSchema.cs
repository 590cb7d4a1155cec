using Microsoft.Data.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Creates the tables, or brings them up to date, safely when many processes start at once.</summary>
internal static class SqliteSchema
{
    /// <summary>Version 0 when the file has none of Stakeout's tables.</summary>
    public static (long Version, long MessageKey) Read(SqliteConnection connection) =>
        connection.Execute("SELECT 1 FROM sqlite_schema WHERE name = 'stakeout_schema'") is null
            ? default
            : (
                (long)connection.Execute("SELECT version FROM stakeout_schema")!,
                (long)connection.Execute("SELECT message_key FROM stakeout_schema")!
            );

    public static (long Version, long MessageKey) Migrate(SqliteConnection connection)
    {
        if (Read(connection).Version < MonitorStore.SchemaVersion)
        {
            connection.Execute("BEGIN IMMEDIATE");
            var version = Read(connection).Version;
            if (version == 0)
            {
                if (
                    connection.Execute($"SELECT name FROM sqlite_schema WHERE lower(name) IN ({Migrations.TableNames})")
                    is string taken
                )
                {
                    throw new SinkException(
                        $"{connection.DataSource} already has a table '{taken}' that is not Stakeout's, and was left as it is. Set STAKEOUT_DB to a file of Stakeout's own."
                    );
                }

                connection.Execute(
                    "CREATE TABLE stakeout_schema (version integer NOT NULL, message_key integer NOT NULL); INSERT INTO stakeout_schema VALUES (0, random())"
                );
            }

            foreach (var script in Migrations.After(version, typeof(SqliteSchema).Assembly))
            {
                connection.Execute(script);
            }

            connection.Execute("COMMIT");
        }

        var schema = Read(connection);
        if (schema.Version == MonitorStore.SchemaVersion)
        {
            connection.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -16000");
        }

        return schema;
    }

    /// <summary>Runs statements that take no parameters, and returns the first value.</summary>
    public static object? Execute(this SqliteConnection connection, string sql)
    {
        using var command = new SqliteCommand(sql, connection);
        return command.ExecuteScalar();
    }
}
