using Npgsql;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Stakeout's tables as the server's catalog has them now. Every write looks, since a restore raises no error.</summary>
internal sealed class PostgresCatalog
{
    // Not to_regclass, whose cache may miss a table that was made while this transaction waited for its lock.
    private const string Query = """
        SELECT c.relname::text,
            wanted.telling = '' OR EXISTS (
                SELECT FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname = wanted.telling AND NOT attisdropped
            ),
            c.relkind NOT IN ('r', 'p') OR EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = c.oid AND indisunique),
            c.relrowsecurity AND pg_catalog.row_security_active(c.oid),
            c.relrowsecurity,
            c.relkind = 'v',
            EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname = 'release' AND NOT attisdropped),
            c.relkind = 'p' AND EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attname = 'partition_day')
        FROM unnest($2, $3) AS wanted (name, telling)
        JOIN pg_catalog.pg_class c ON c.relname = wanted.name::name
        JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace AND n.nspname = $1::name
        """;

    private static readonly (string Name, string TellingColumn)[] Wanted =
    [
        .. Tables.First,
        .. Tables.Added.Select(name => (name, "")),
        (Tables.Version, ""),
        (Erasures.TableName, ""),
    ];

    private static readonly string[] ContentTables = ["runs", "steps", "messages", Tables.Messages];

    private readonly Dictionary<string, Table> _tables = [];

    /// <summary>The columns of each table's primary key. The first release made the version table without one.</summary>
    private static Dictionary<string, string> Keys { get; } =
        new()
        {
            ["runs"] = "run_id",
            ["steps"] = "run_id, step_id",
            ["messages"] = "message_scope, message_id",
            [Tables.Messages] = "message_scope, message_id",
            [Tables.SharedMessages] = "message_id",
            [Tables.MessageUses] = "message_scope, message_id",
            [Tables.Rollups] = "period",
            [Tables.Words] = "owner, part",
            [Tables.Unindexed] = "run_id",
            [Tables.Upkeep] = "id",
            [Tables.Notes] = "note_key, note_id",
            [Erasures.TableName] = "subject",
        };

    public IEnumerable<string> WithoutKey => Keys.Keys.Where(name => _tables.GetValueOrDefault(name) is { HasKey: false });

    /// <summary>The tables whose rows this user reaches only through policies.</summary>
    public IEnumerable<string> Guarded => _tables.Where(table => table.Value.HasRowSecurity).Select(table => table.Key);

    /// <summary>Whether it is on for the runs or their content, for this user or only for others.</summary>
    public bool HasRowSecurity => ContentTables.Any(name => _tables.GetValueOrDefault(name) is { HasPolicies: true });

    /// <summary>By Stakeout. One that an operator has partitioned in another way is treated as any other.</summary>
    public bool IsPartitioned => _tables.Values.Any(table => table.IsPartitioned);

    public static async Task<PostgresCatalog> ReadAsync(
        NpgsqlConnection connection,
        string schema,
        CancellationToken cancellationToken
    )
    {
        using var command = new NpgsqlCommand(Query, connection);
        command.Parameters.Add(new NpgsqlParameter { Value = schema });
        command.Parameters.Add(new NpgsqlParameter { Value = Array.ConvertAll(Wanted, table => table.Name) });
        command.Parameters.Add(new NpgsqlParameter { Value = Array.ConvertAll(Wanted, table => table.TellingColumn) });

        var catalog = new PostgresCatalog();
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            catalog._tables[reader.GetString(0)] = new Table(
                IsOwn: reader.GetBoolean(1),
                HasKey: reader.GetBoolean(2),
                HasRowSecurity: reader.GetBoolean(3),
                HasPolicies: reader.GetBoolean(4),
                IsView: reader.GetBoolean(5),
                HasRelease: reader.GetBoolean(6),
                IsPartitioned: reader.GetBoolean(7)
            );
        }

        return catalog;
    }

    public bool Has(string table) => _tables.ContainsKey(table);

    public FoundTables AsFound(long version)
    {
        var present = Tables.First.Select(table => table.Name).Concat(Tables.Added).Where(Has);
        return new FoundTables(version, present.ToDictionary(name => name, AsFound));
    }

    /// <summary>The columns of a table's primary key in this store.</summary>
    public string KeyOf(string table) =>
        _tables[table].IsPartitioned ? $"{Keys[table]}, {SqlLayout.PartitionColumn}" : Keys[table];

    private FoundTable AsFound(string name)
    {
        var table = _tables[name];
        var isOfFirstVersion = (name == "runs" && !table.HasRelease) || (name == "messages" && !table.IsView);
        return new FoundTable(table.IsOwn, isOfFirstVersion);
    }

    private sealed record Table(
        bool IsOwn,
        bool HasKey,
        bool HasRowSecurity,
        bool HasPolicies,
        bool IsView,
        bool HasRelease,
        bool IsPartitioned
    );
}
