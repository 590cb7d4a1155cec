using System.Globalization;
using System.Text;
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
        if (!catalog.Has(Tables.Version))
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

        if (catalog.Guarded.Contains(Tables.Version))
        {
            throw new SinkException(
                $"Row-level security hides the row of {schema.Prefix}stakeout_schema. " + PostgresErrors.PolicyAdvice
            );
        }

        return schema;
    }

    /// <summary>Within the caller's exclusive transaction. A schema of a newer version is left as it is.</summary>
    /// <param name="name">The schema's.</param>
    /// <param name="wantsPartitions">Matters only for a new store.</param>
    /// <param name="notices">Gets what was mended.</param>
    public async Task<PostgresSchema> CompleteAsync(string name, bool wantsPartitions, List<string> notices)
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

        if (schema.IsWholeFirstVersion)
        {
            // Waiting for a long read would hold up every write that comes after.
            await ExecuteAsync("SET LOCAL lock_timeout = '2s'").ConfigureAwait(false);
        }

        if (found.Version == 0)
        {
            await CreateVersionTableAsync(schema).ConfigureAwait(false);
        }
        else if (found.Version < MonitorStore.SchemaVersion)
        {
            // The first release made it without a key, and under a publication it could then not be updated.
            await ExecuteAsync($"ALTER TABLE {schema.Prefix}{Tables.Version} REPLICA IDENTITY FULL").ConfigureAwait(false);
        }

        if (!found.IsWhole)
        {
            var isPartitioned = found.ByName.Count == 0 ? wantsPartitions : schema.Catalog.IsPartitioned;
            await RunScriptsAsync(schema, isPartitioned).ConfigureAwait(false);
        }

        if (found.WasDamaged)
        {
            notices.Add(found.DescribeMending());
        }

        var made = await ReadAsync(name).ConfigureAwait(false);
        foreach (var table in made.Catalog.WithoutKey)
        {
            await AddKeyAsync(schema.Prefix + table, made.Catalog.KeyOf(table)).ConfigureAwait(false);
            notices.Add($"Found {table} without its primary key, and added it.");
        }

        return await ReadAsync(name).ConfigureAwait(false);
    }

    private static string ReadScript(string name) => SchemaScript.Read(typeof(PostgresMigrator).Assembly, name);

    private static string Replacing(string creation, string name)
    {
        if (creation.Split(' ')[1] == "VIEW")
        {
            return "CREATE OR REPLACE" + creation["CREATE".Length..];
        }

        var table = creation.Split('\n')[0].TrimEnd().Split(' ')[^1];
        return $"DROP TRIGGER IF EXISTS {name} ON {table}; {creation}";
    }

    private async Task RunScriptsAsync(PostgresSchema schema, bool isPartitioned)
    {
        const string ReadNames =
            "SELECT array_agg(relname::text) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1";
        var takenNames = await ExecuteAsync(ReadNames, schema.Name).ConfigureAwait(false) as string[] ?? [];
        var script = new SchemaScript(schema.Found, takenNames);
        var creations = script.Complete(ReadScript("Schema.sql"), Replacing);

        // Before version 15 a view would show its readers the rows that a policy hides from them, so nobody is given it then.
        var hasCallerViews = connection.PostgreSqlVersion.Major >= 15;
        var sharesView = schema.Found.IsOfFirstVersion("messages") && (hasCallerViews || !schema.Catalog.HasRowSecurity);
        var made = Tables.Added.Where(script.Creates).Concat(sharesView ? ["messages"] : []);

        const string Day = SqlLayout.PartitionColumn;
        var sql = new StringBuilder(ReadScript("BeforeSchema.sql") + creations + ReadScript("AfterSchema.sql"))
            .Replace("{lock}", schema.LockKey.ToString(CultureInfo.InvariantCulture))
            .Replace("{made tables}", string.Join(", ", made.Select(table => $"'{table}'")))
            .Replace("{as caller}", hasCallerViews ? " WITH (security_invoker)" : "")
            .Replace("{day column}", isPartitioned ? $"{Day} bigint NOT NULL, " : "")
            .Replace("{day}", isPartitioned ? $", {Day}" : "")
            .Replace("{by day}", isPartitioned ? $" PARTITION BY LIST ({Day})" : "");
        await ExecuteAsync($"SET LOCAL search_path = {schema.Quoted}; {sql}").ConfigureAwait(false);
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
