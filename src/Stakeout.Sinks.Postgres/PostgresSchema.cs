using System.Data;
using System.IO.Hashing;
using System.Text;
using Npgsql;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>The schema that holds Stakeout's tables. Version 0 means that it has none yet.</summary>
/// <remarks>Writers share one advisory lock for each schema, which migrations and deletions take alone.</remarks>
internal sealed record PostgresSchema(string Name, long Version = 0, long MessageKey = 0)
{
    /// <summary>Frees the locks of a transaction whose client has vanished without closing its connection.</summary>
    private const string AbandonIfIdle = "SET LOCAL idle_in_transaction_session_timeout = '20s'";

    /// <summary>Tells the triggers that the transaction looks after the rollups itself.</summary>
    private const string WritesThisVersion = "SET LOCAL stakeout.writes = '2'";

    /// <summary>As it was when the schema was read.</summary>
    public required PostgresCatalog Catalog { get; init; }

    public FoundTables Found => Catalog.AsFound(Version);

    public bool IsWhole => Found.IsWhole && !Catalog.WithoutKey.Any();

    public bool IsWholeFirstVersion => Found.IsWholeFirstVersion && !Catalog.WithoutKey.Any();

    public SqlLayout Layout =>
        new(Prefix, Version) { IsPartitioned = Catalog.IsPartitioned, HasRowSecurity = Catalog.HasRowSecurity };

    public string Quoted => $"\"{Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public string Prefix => Quoted + ".";

    public long LockKey => (long)(XxHash3.HashToUInt64(Encoding.UTF8.GetBytes("stakeout " + Name)) >> 1);

    /// <summary>Begins a transaction that may overlap other writers'.</summary>
    public Task<NpgsqlTransaction> BeginSharedAsync(NpgsqlConnection connection, CancellationToken cancellationToken) =>
        BeginAsync(connection, "pg_advisory_xact_lock_shared", cancellationToken);

    /// <summary>Begins a transaction that no write overlaps.</summary>
    public Task<NpgsqlTransaction> BeginExclusiveAsync(NpgsqlConnection connection, CancellationToken cancellationToken) =>
        BeginAsync(connection, "pg_advisory_xact_lock", cancellationToken);

    // If the lock cannot be had, closing the connection rolls the transaction back.
    private async Task<NpgsqlTransaction> BeginAsync(
        NpgsqlConnection connection,
        string lockFunction,
        CancellationToken cancellationToken
    )
    {
        var transaction = await connection
            .BeginTransactionAsync(IsolationLevel.ReadCommitted, cancellationToken)
            .ConfigureAwait(false);
        using var takeLock = new NpgsqlCommand(
            $"{AbandonIfIdle}; {WritesThisVersion}; SELECT {lockFunction}({LockKey})",
            connection
        );
        await takeLock.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        return transaction;
    }
}
