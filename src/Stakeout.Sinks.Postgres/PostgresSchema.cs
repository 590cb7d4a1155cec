using System.IO.Hashing;
using System.Text;
using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>The schema that holds Stakeout's tables. Version 0 means that it has none yet.</summary>
internal sealed record PostgresSchema(string Name, long Version, long MessageKey)
{
    /// <summary>Frees the locks of a transaction whose client has vanished without closing its connection.</summary>
    public const string AbandonIfIdle = "SET LOCAL idle_in_transaction_session_timeout = '20s'";

    public string Prefix => Quoted + ".";

    /// <summary>The advisory lock that writers share, and that migrations and deletions take alone.</summary>
    public long WriteLock => (long)(XxHash3.HashToUInt64(Encoding.UTF8.GetBytes("stakeout " + Name)) >> 1);

    private string Quoted => $"\"{Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public static async Task<PostgresSchema> ReadAsync(
        NpgsqlConnection connection,
        string? name,
        CancellationToken cancellationToken
    )
    {
        var schema = new PostgresSchema(
            name
                ?? await Scalar(connection, "SELECT current_schema()::text", null, cancellationToken).ConfigureAwait(false)
                    as string
                ?? "public",
            0,
            0
        );
        return
            await FirstRelationAsync(connection, schema.Name, "'stakeout_schema'", cancellationToken).ConfigureAwait(false)
                is not null
            && await Scalar(
                    connection,
                    $"SELECT ARRAY[version, message_key] FROM {schema.Prefix}stakeout_schema",
                    null,
                    cancellationToken
                )
                .ConfigureAwait(false)
                is long[]
                    and [var version, var key]
            ? schema with
            {
                Version = version,
                MessageKey = key,
            }
            : schema;
    }

    public static async Task<PostgresSchema> MigrateAsync(
        NpgsqlConnection connection,
        string? name,
        CancellationToken cancellationToken
    )
    {
        // Reading first lets a user without the right to create tables write to ones that exist.
        var schema = await ReadAsync(connection, name, cancellationToken).ConfigureAwait(false);
        if (schema.Version >= MonitorStore.SchemaVersion)
        {
            return schema;
        }

        using var transaction = await connection
            .BeginTransactionAsync(System.Data.IsolationLevel.ReadCommitted, cancellationToken)
            .ConfigureAwait(false);
        await Run($"{AbandonIfIdle}; SELECT pg_advisory_xact_lock({schema.WriteLock})").ConfigureAwait(false);
        var version = (await ReadAsync(connection, schema.Name, cancellationToken).ConfigureAwait(false)).Version;
        if (version == 0)
        {
            if (
                await FirstRelationAsync(connection, schema.Name, Migrations.TableNames, cancellationToken)
                    .ConfigureAwait(false) is
                { } taken
            )
            {
                throw new SinkException(
                    $"The schema {schema.Quoted} already has a table '{taken}' that is not Stakeout's, and was left as it is. Set STAKEOUT_POSTGRES_SCHEMA (Stakeout:PostgresSchema) to a schema of Stakeout's own, such as stakeout."
                );
            }

            var exists =
                await Scalar(connection, "SELECT 1 FROM pg_namespace WHERE nspname = $1", schema.Name, cancellationToken)
                    .ConfigureAwait(false)
                is not null;
            await Run(
                    $"""
                    {(exists ? "" : $"CREATE SCHEMA {schema.Quoted};")}
                    CREATE TABLE {schema.Prefix}stakeout_schema (version bigint NOT NULL, message_key bigint NOT NULL);
                    INSERT INTO {schema.Prefix}stakeout_schema VALUES (0, {Random.Shared.NextInt64()})
                    """
                )
                .ConfigureAwait(false);
        }

        foreach (var script in Migrations.After(version, typeof(PostgresSchema).Assembly))
        {
            await Run($"SET LOCAL search_path = {schema.Quoted}; {script}").ConfigureAwait(false);
        }

        await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);
        return await ReadAsync(connection, schema.Name, cancellationToken).ConfigureAwait(false);

        Task Run(string sql) => Scalar(connection, sql, null, cancellationToken);
    }

    private static Task<object?> FirstRelationAsync(
        NpgsqlConnection connection,
        string schema,
        string names,
        CancellationToken cancellationToken
    ) =>
        Scalar(
            connection,
            $"SELECT relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE nspname = $1 AND relname IN ({names})",
            schema,
            cancellationToken
        );

    private static async Task<object?> Scalar(
        NpgsqlConnection connection,
        string sql,
        string? parameter,
        CancellationToken cancellationToken
    )
    {
        using var command = new NpgsqlCommand(sql, connection);
        if (parameter is not null)
        {
            command.Parameters.Add(new() { Value = parameter });
        }

        return await command.ExecuteScalarAsync(cancellationToken).ConfigureAwait(false);
    }
}
