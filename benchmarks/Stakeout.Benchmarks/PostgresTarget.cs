using System.Diagnostics;
using Npgsql;
using Stakeout.Sinks.Postgres;
using Stakeout.Storage;
using Stakeout.Storage.Sql;
using Stakeout.Tests.Support;

namespace Stakeout.Benchmarks;

/// <summary>Each "database" is a schema with a random prefix, dropped at the end.</summary>
internal sealed class PostgresTarget(string connectionString) : IStoreTarget
{
    private readonly NpgsqlConnection _connection = NpgsqlDataSource
        .Create(PostgresUri.Parse(connectionString))
        .OpenConnection();
    private readonly string _prefix = $"bench_{Guid.NewGuid():N}_";
    private readonly List<string> _schemas = [];

    public string Name => "PostgreSQL";

    public string RawMethod => "binary COPY";

    public MonitorStore Open(string database)
    {
        _schemas.Add(_prefix + database);
        return PostgresStore.Connect(connectionString, new() { PostgresSchema = _prefix + database });
    }

    public MonitorStore CreateFirstVersion(string database)
    {
        var schema = _prefix + database;
        _schemas.Add(schema);
        Execute($"CREATE SCHEMA {schema}; SET search_path = {schema}; {FirstSchema.Script("postgres")}");
        return PostgresStore.Connect(connectionString, new() { PostgresSchema = schema, AutoMigrate = false });
    }

    public void WriteRaw(string database, RawTable[] tables)
    {
        using var transaction = _connection.BeginTransaction();
        foreach (var table in tables)
        {
            new PostgresBulk(_connection, mayCopy: true, default)
                .InsertAsync($"{_prefix}{database}.{table.Name}", table.Columns, [.. table.Rows])
                .Wait();
        }

        transaction.Commit();
    }

    /// <summary>
    /// As a simple tracer writes: one prepared, committed insert into a seven-column table for each start and each end.
    /// </summary>
    public double EventsPerSecond()
    {
        const int Events = 3000;
        Execute(
            $"CREATE TABLE {_prefix}raw.plain (id serial PRIMARY KEY, run_id text, event_type text, node_name text, "
                + $"latency_ms float8, payload jsonb, at timestamptz); CREATE INDEX ON {_prefix}raw.plain (run_id)"
        );
        using var insert = new NpgsqlCommand(
            $"INSERT INTO {_prefix}raw.plain VALUES (DEFAULT, $1, 'node_end', 'plan', 1, '{{\"id\":7}}', now())",
            _connection
        )
        {
            Parameters = { new() { Value = "run" } },
        };
        insert.Prepare();
        var start = Stopwatch.GetTimestamp();
        for (var i = 0; i < Events; i++)
        {
            insert.ExecuteNonQuery();
        }

        return Events / Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    public long Bytes(string database)
    {
        var sql =
            "SELECT sum(pg_total_relation_size(oid))::bigint FROM pg_class "
            + $"WHERE relkind = 'r' AND relnamespace = '{_prefix}{database}'::regnamespace";
        return (long)Execute(sql)!;
    }

    public void Settle(string database)
    {
        string[] tables = ["runs", "steps", .. Tables.Added];
        Execute($"VACUUM ANALYZE {string.Join(", ", tables.Select(table => $"{_prefix}{database}.{table}"))}");
        Execute("CHECKPOINT");
    }

    public void Dispose()
    {
        foreach (var schema in _schemas)
        {
            Execute($"DROP SCHEMA IF EXISTS {schema} CASCADE");
        }

        _connection.Dispose();
    }

    private object? Execute(string sql)
    {
        using var command = new NpgsqlCommand(sql, _connection) { CommandTimeout = 0 };
        return command.ExecuteScalar();
    }
}
