using System.Data;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Npgsql;
using Stakeout.Hosting;
using Stakeout.Sinks.Postgres;
using Stakeout.Storage;

namespace Stakeout.Cli.StakeoutAgent;

/// <summary>Reads stakeout-agent's tables in one read-only transaction, so as they were at one moment.</summary>
/// <remarks>Like the package, it finds them on the search path. Whole rows are read, which serves every version.</remarks>
internal sealed partial class PostgresAgentDatabase : AgentDatabase
{
    // Those that the package has had from the start, and that say what a row is.
    private static readonly string[] RunColumns = ["run_id", "graph_id", "thread_id", "status", "started_at"];
    private static readonly string[] EventColumns = ["id", "run_id", "event_type", "node_name", "timestamp"];

    private readonly NpgsqlConnection _connection;
    private readonly string _server;
    private string? _schema;

    public PostgresAgentDatabase(string address)
    {
        var settings = Parse(address);
        settings.Database ??= DefaultName;
        settings.ApplicationName ??= "Stakeout";
        settings.Pooling = false;

        // Looking for events without a run takes as long as the table is large.
        settings.CommandTimeout = 0;
        _server = $"{settings.Host}:{settings.Port}/{settings.Database}";
        _connection = new NpgsqlConnection(settings.ConnectionString);
    }

    public override string Location => _schema is null ? _server : $"{_server}, schema {_schema}";

    protected override string WhereElse =>
        "Name its database in the URI, and a schema on which the user has USAGE with ?options=-csearch_path%3DNAME.";

    public override string? Explain(Exception error) =>
        error switch
        {
            PostgresException refusal =>
                $"PostgreSQL at {_server} answered {refusal.SqlState}: {refusal.MessageText}. {Fix(refusal.SqlState)}".TrimEnd(),
            NpgsqlException or SocketException or TimeoutException =>
                $"PostgreSQL at {_server} cannot be reached: {error.GetBaseException().Message.TrimEnd('.')}. "
                    + "Check that it is running, and the address and password in the URI.",
            _ => null,
        };

    public override async IAsyncEnumerable<List<string>> ReadRunsAsync(
        int pageSize,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        await ExecuteAsync("DECLARE all_runs NO SCROLL CURSOR FOR SELECT to_json(r.*)::text FROM runs r", cancellationToken);
        while (await ListAsync($"FETCH {pageSize} FROM all_runs", cancellationToken) is { Count: > 0 } page)
        {
            yield return page;
        }
    }

    public override IAsyncEnumerable<string> ReadEventsAsync(string[] runIds, CancellationToken cancellationToken) =>
        QueryAsync("SELECT to_json(e.*)::text FROM events e WHERE run_id = ANY($1) ORDER BY run_id", runIds, cancellationToken);

    public override async Task<long> CountEventsWithoutRunAsync(CancellationToken cancellationToken)
    {
        const string Sql = "SELECT count(*) FROM events e WHERE NOT EXISTS (SELECT FROM runs r WHERE r.run_id = e.run_id)";
        return (long)(await ExecuteAsync(Sql, cancellationToken))!;
    }

    public override void Dispose() => _connection.Dispose();

    protected override async Task<Owner> ConnectAsync(CancellationToken cancellationToken)
    {
        const string SchemaSql = """
            SELECT coalesce(
                (SELECT n.nspname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = to_regclass('runs')),
                current_schema()
            )::text
            """;

        await _connection.OpenAsync(cancellationToken);

        // It ends with the connection.
        await _connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellationToken);
        await ExecuteAsync("SET TRANSACTION READ ONLY", cancellationToken);
        _schema = await ExecuteAsync(SchemaSql, cancellationToken) as string;

        var ofRuns = await ColumnsAsync("runs", cancellationToken);
        var ofEvents = await ColumnsAsync("events", cancellationToken);
        if (RunColumns.Except(ofRuns).Any())
        {
            return Owner.Other;
        }

        if (ofRuns.Contains("revision") && ofRuns.Contains("trace_id"))
        {
            return Owner.Stakeout;
        }

        if (EventColumns.Except(ofEvents).Any())
        {
            return Owner.Other;
        }

        // A missing privilege shows now, before anything is written.
        await ExecuteAsync("SELECT r.*, e.* FROM runs r, events e LIMIT 0", cancellationToken);
        return Owner.StakeoutAgent;
    }

    protected override bool MayBe(MonitorStore store) =>
        store.Kind == Packages.Postgres && (store.Location == Location || store.Location == _server);

    private static NpgsqlConnectionStringBuilder Parse(string address)
    {
        try
        {
            // A store ignores this option of other tools, but here it can only mean where to look.
            return PostgresUri.Parse(SchemaOption().Replace(address, "currentSchema="));
        }
        catch (ArgumentException)
        {
            throw new UsageException(
                "The PostgreSQL URI to import cannot be read, or has an option that is not known. "
                    + "Write it like postgresql://USER@HOST:5432/DATABASE, with special characters percent-encoded."
            );
        }
    }

    private static string Fix(string sqlState) =>
        sqlState switch
        {
            PostgresErrorCodes.InvalidPassword or PostgresErrorCodes.InvalidAuthorizationSpecification =>
                "Correct the user name and password in the URI.",
            PostgresErrorCodes.InvalidCatalogName => "Name stakeout-agent's database in the URI.",
            PostgresErrorCodes.InsufficientPrivilege => "Grant the user SELECT on runs and events.",
            _ => "",
        };

    [GeneratedRegex("(?<=[?&])schema=(?=[^@]*$)")]
    private static partial Regex SchemaOption();

    private Task<List<string>> ColumnsAsync(string table, CancellationToken cancellationToken) =>
        ListAsync($"SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass('{table}')", cancellationToken);

    private Task<List<string>> ListAsync(string sql, CancellationToken cancellationToken) =>
        QueryAsync(sql, parameter: null, cancellationToken).ToListAsync(cancellationToken).AsTask();

    private async Task<object?> ExecuteAsync(string sql, CancellationToken cancellationToken)
    {
        using var command = new NpgsqlCommand(sql, _connection);
        return await command.ExecuteScalarAsync(cancellationToken);
    }

    private async IAsyncEnumerable<string> QueryAsync(
        string sql,
        string[]? parameter,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var command = new NpgsqlCommand(sql, _connection);
        if (parameter is not null)
        {
            command.Parameters.Add(new NpgsqlParameter { Value = parameter });
        }

        await using var reader = await command.ExecuteReaderAsync(cancellationToken);
        while (await reader.ReadAsync(cancellationToken))
        {
            yield return reader.GetString(0);
        }
    }
}
