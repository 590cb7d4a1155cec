using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>
/// Finds the schema, and creates its tables or brings them up to date, safely when many processes start at once.
/// </summary>
internal sealed class PostgresMigrator(NpgsqlConnection connection, CancellationToken cancellationToken)
{
    /// <param name="name">Null for the connection's current schema.</param>
    public async Task<PostgresSchema> ReadAsync(string? name)
    {
        name ??= await ExecuteAsync("SELECT current_schema()::text").ConfigureAwait(false) as string;
        var schema = new PostgresSchema(name ?? "public");
        if (await FindTableAsync(schema, "'stakeout_schema'").ConfigureAwait(false) is null)
        {
            return schema;
        }

        var sql = $"SELECT ARRAY[version, message_key] FROM {schema.Prefix}stakeout_schema";
        if (await ExecuteAsync(sql).ConfigureAwait(false) is not long[] row)
        {
            return schema;
        }

        return schema with
        {
            Version = row[0],
            MessageKey = row[1],
        };
    }

    /// <inheritdoc cref="ReadAsync"/>
    public async Task<PostgresSchema> MigrateAsync(string? name)
    {
        // Reading first lets a user without the right to create tables write to ones that exist.
        var schema = await ReadAsync(name).ConfigureAwait(false);
        if (schema.Version >= MonitorStore.SchemaVersion)
        {
            return schema;
        }

        using var transaction = await schema.BeginExclusiveAsync(connection, cancellationToken).ConfigureAwait(false);

        // Another process may have done it while this one waited for the lock.
        schema = await ReadAsync(schema.Name).ConfigureAwait(false);
        if (schema.Version == 0)
        {
            await ThrowIfNamesAreTakenAsync(schema).ConfigureAwait(false);
            await CreateVersionTableAsync(schema).ConfigureAwait(false);
        }

        foreach (var script in Migrations.After(schema.Version, typeof(PostgresMigrator).Assembly))
        {
            await ExecuteAsync($"SET LOCAL search_path = {schema.Quoted}; {script}").ConfigureAwait(false);
        }

        await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);
        return await ReadAsync(schema.Name).ConfigureAwait(false);
    }

    private async Task ThrowIfNamesAreTakenAsync(PostgresSchema schema)
    {
        if (await FindTableAsync(schema, Migrations.TableNames).ConfigureAwait(false) is { } taken)
        {
            throw new SinkException(
                $"The schema {schema.Quoted} already has a table '{taken}' that is not Stakeout's, and was left as it is. "
                    + "Set STAKEOUT_POSTGRES_SCHEMA (Stakeout:PostgresSchema) to a schema of Stakeout's own, such as stakeout."
            );
        }
    }

    private async Task CreateVersionTableAsync(PostgresSchema schema)
    {
        // Not IF NOT EXISTS, which needs the right to create schemas even when there is nothing to do.
        var found = await ExecuteAsync("SELECT 1 FROM pg_namespace WHERE nspname = $1", schema.Name).ConfigureAwait(false);
        if (found is null)
        {
            await ExecuteAsync($"CREATE SCHEMA {schema.Quoted}").ConfigureAwait(false);
        }

        var sql = $"""
            CREATE TABLE {schema.Prefix}stakeout_schema (version bigint NOT NULL, message_key bigint NOT NULL);
            INSERT INTO {schema.Prefix}stakeout_schema VALUES (0, {Random.Shared.NextInt64()})
            """;
        await ExecuteAsync(sql).ConfigureAwait(false);
    }

    /// <summary>The first name in a SQL list that a table or view of the schema has.</summary>
    private Task<object?> FindTableAsync(PostgresSchema schema, string names)
    {
        var sql = $"""
            SELECT relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
            WHERE nspname = $1 AND relname IN ({names})
            """;
        return ExecuteAsync(sql, schema.Name);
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
