using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Finds the schema, and creates its tables, mends them or brings them up to date.</summary>
internal sealed class PostgresMigrator(NpgsqlConnection connection, CancellationToken cancellationToken)
{
    // Adding a key locks its table, and on a larger one would take longer than a write may.
    private const long MaxBytesToAddKey = 100_000_000;

    /// <param name="name">Null for the connection's current schema.</param>
    public async Task<PostgresSchema> ReadAsync(string? name)
    {
        name ??= await ExecuteAsync("SELECT current_schema()::text").ConfigureAwait(false) as string;
        name ??= "public";
        var catalog = await PostgresCatalog.ReadAsync(connection, name, cancellationToken).ConfigureAwait(false);
        var schema = new PostgresSchema(name) { Catalog = catalog };
        if (!catalog.Has(Migrations.VersionTable))
        {
            return schema;
        }

        // A restore over a live store leaves two rows.
        var sql =
            $"SELECT ARRAY[version, message_key] FROM {schema.Prefix}stakeout_schema ORDER BY version DESC, message_key LIMIT 1";
        if (await ExecuteAsync(sql).ConfigureAwait(false) is long[] row)
        {
            return schema with { Version = row[0], MessageKey = row[1] };
        }

        if (catalog.Guarded.Contains(Migrations.VersionTable))
        {
            throw new SinkException(
                $"Row-level security hides the row of {schema.Prefix}stakeout_schema. " + PostgresErrors.PolicyAdvice
            );
        }

        return schema;
    }

    /// <summary>Within the caller's exclusive transaction. A schema of a newer version is left as it is.</summary>
    /// <param name="name">The schema's.</param>
    /// <param name="notices">Gets what was mended.</param>
    public async Task<PostgresSchema> CompleteAsync(string name, List<string> notices)
    {
        // Another process may have done it while this one waited for the lock.
        var schema = await ReadAsync(name).ConfigureAwait(false);
        if (schema.IsWhole || schema.Version > MonitorStore.SchemaVersion)
        {
            return schema;
        }

        var found = schema.Found;
        if (found.Foreign is { } taken)
        {
            throw new SinkException(
                $"The schema {schema.Quoted} already has a table '{taken}' that is not Stakeout's, and was left as it is. "
                    + "Set STAKEOUT_POSTGRES_SCHEMA (Stakeout:PostgresSchema) to a schema of Stakeout's own, such as stakeout."
            );
        }

        if (found.Version == 0)
        {
            await CreateVersionTableAsync(schema).ConfigureAwait(false);
        }

        const string ReadNames =
            "SELECT array_agg(relname::text) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1";
        var takenNames = await ExecuteAsync(ReadNames, name).ConfigureAwait(false) as string[] ?? [];
        foreach (
            var script in Migrations.ToComplete(
                found,
                takenNames,
                replaceView: "CREATE OR REPLACE VIEW",
                typeof(PostgresMigrator).Assembly
            )
        )
        {
            await ExecuteAsync($"SET LOCAL search_path = {schema.Quoted}; {script}").ConfigureAwait(false);
        }

        if (found.WasDamaged)
        {
            notices.Add(found.DescribeMending());
        }

        foreach (var table in schema.Catalog.WithoutKey)
        {
            await AddKeyAsync(schema.Prefix + table, PostgresCatalog.Keys[table]).ConfigureAwait(false);
            notices.Add($"Found {table} without its primary key, and added it.");
        }

        return await ReadAsync(name).ConfigureAwait(false);
    }

    private async Task CreateVersionTableAsync(PostgresSchema schema)
    {
        // Not IF NOT EXISTS, which needs the right to create schemas even when there is nothing to do.
        var found = await ExecuteAsync("SELECT 1 FROM pg_namespace WHERE nspname = $1", schema.Name).ConfigureAwait(false);
        if (found is null)
        {
            await ExecuteAsync($"CREATE SCHEMA {schema.Quoted}").ConfigureAwait(false);
        }

        // Under a publication, a table without a key cannot be updated.
        var sql = $"""
            CREATE TABLE IF NOT EXISTS {schema.Prefix}stakeout_schema (version bigint NOT NULL, message_key bigint PRIMARY KEY);
            INSERT INTO {schema.Prefix}stakeout_schema VALUES (0, {Random.Shared.NextInt64()})
            """;
        await ExecuteAsync(sql).ConfigureAwait(false);
    }

    private async Task AddKeyAsync(string table, string columns)
    {
        var statement = $"ALTER TABLE {table} ADD PRIMARY KEY ({columns})";
        var problem = $"{table} has lost its primary key, without which records would be stored twice";
        var fix = $"Let any restore finish. If the key is then still missing, run as the table's owner: {statement}";
        if (
            await ExecuteAsync("SELECT pg_relation_size($1::regclass)", table).ConfigureAwait(false)
            is long
                and > MaxBytesToAddKey
        )
        {
            throw new SinkException($"{problem}. {fix}");
        }

        try
        {
            await ExecuteAsync(statement).ConfigureAwait(false);
        }
        catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.UniqueViolation)
        {
            throw new SinkException($"{problem}, as some now are. Delete the repeated rows. {fix}", e);
        }
        catch (PostgresException e) when (e.SqlState == PostgresErrorCodes.InsufficientPrivilege)
        {
            throw new SinkException($"{problem}. {fix}", e);
        }
    }

    /// <summary>Runs statements, and returns the first value.</summary>
    private async Task<object?> ExecuteAsync(string sql, string? parameter = null)
    {
        using var command = new NpgsqlCommand(sql, connection);
        if (parameter is not null)
        {
            command.Parameters.Add(new NpgsqlParameter { Value = parameter });
        }

        return await command.ExecuteScalarAsync(cancellationToken).ConfigureAwait(false);
    }
}
