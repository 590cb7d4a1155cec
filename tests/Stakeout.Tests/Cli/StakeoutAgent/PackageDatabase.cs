using MongoDB.Bson;
using MongoDB.Bson.IO;
using MongoDB.Driver;
using Npgsql;

namespace Stakeout.Tests.Cli.StakeoutAgent;

/// <summary>A database as stakeout-agent fills it. Rows are given as JSON, with times as text.</summary>
internal sealed class PackageDatabase(TestDatabase database, bool isMongo) : IDisposable
{
    private const string FirstTables = """
        CREATE TABLE runs (
            run_id text PRIMARY KEY, graph_id text, thread_id text, status text,
            started_at timestamptz, ended_at timestamptz, error text);
        CREATE TABLE events (
            id serial PRIMARY KEY, run_id text, graph_id text, event_type text, node_name text,
            latency_ms float8, payload jsonb, error text, messages jsonb, timestamp timestamptz);
        """;

    private const string LaterColumns = """
        ALTER TABLE runs ADD total_input_tokens int, ADD total_output_tokens int, ADD estimated_cost_usd float8,
            ADD total_cache_read_tokens int, ADD total_cache_creation_tokens int,
            ADD run_inputs text, ADD parent_run_id text, ADD prompt_version text, ADD expires_at timestamptz;
        ALTER TABLE events ADD input_tokens int, ADD output_tokens int, ADD model text, ADD llm_input jsonb, ADD llm_output text,
            ADD cache_read_tokens int, ADD cache_creation_tokens int, ADD expires_at timestamptz;
        """;

    private static readonly string[] TimeColumns = ["started_at", "ended_at", "timestamp"];

    private int _lastEventId;

    public TestDatabase Database => database;

    public string Uri => UriOf(database, isMongo);

    public static async Task<PackageDatabase> CreateAsync(string kind, bool isFirstVersion = false)
    {
        var database = await TestDatabase.CreateAsync(kind);
        if (kind == "postgres")
        {
            await database.QueryAsync(isFirstVersion ? FirstTables : FirstTables + LaterColumns);
        }

        return new PackageDatabase(database, isMongo: kind == "mongodb");
    }

    public static string UriOf(TestDatabase database, bool isMongo)
    {
        if (isMongo)
        {
            var url = new MongoUrlBuilder(database.Address) { DatabaseName = database.Mongo.DatabaseNamespace.DatabaseName };
            url.AuthenticationSource ??= url.Username is null ? null : "admin";
            return url.ToString();
        }

        var settings = new NpgsqlConnectionStringBuilder(database.Address);
        return PostgresUri(database, $"{settings.Username}:{System.Uri.EscapeDataString(settings.Password ?? "")}");
    }

    public static string PostgresUri(TestDatabase database, string login)
    {
        var settings = new NpgsqlConnectionStringBuilder(database.Address);
        return $"postgresql://{login}@{settings.Host}:{settings.Port}/{settings.Database}";
    }

    /// <summary>Each in place of any run with its id.</summary>
    public async Task PutRunsAsync(params IEnumerable<string> rows)
    {
        List<BsonDocument> runs = [.. rows.Select(BsonDocument.Parse)];
        List<string> ids = [.. runs.Select(run => run["run_id"].AsString)];
        if (isMongo)
        {
            await database
                .Mongo.GetCollection<BsonDocument>("runs")
                .DeleteManyAsync(Builders<BsonDocument>.Filter.In("_id", ids));
            runs.ForEach(run => run.SetElement(run.IndexOfName("run_id"), new BsonElement("_id", run["run_id"])));
        }
        else
        {
            await database.QueryAsync($"DELETE FROM runs WHERE run_id IN ('{string.Join("', '", ids)}')");
        }

        await InsertAsync("runs", runs);
    }

    public Task AddEventsAsync(params IEnumerable<string> rows) =>
        InsertAsync("events", [.. rows.Select(row => BsonDocument.Parse(row).Add("id", ++_lastEventId, !isMongo))]);

    public void Dispose() => database.Dispose();

    private async Task InsertAsync(string table, List<BsonDocument> rows)
    {
        if (!isMongo)
        {
            var json = rows.ToJson(new JsonWriterSettings { OutputMode = JsonOutputMode.RelaxedExtendedJson });
            await database.QueryAsync(
                $"INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, $j${json}$j$)"
            );
            return;
        }

        foreach (var row in rows)
        {
            foreach (var column in TimeColumns.Where(row.Contains))
            {
                row[column] = DateTimeOffset.Parse(row[column].AsString, null).UtcDateTime;
            }
        }

        await database.Mongo.GetCollection<BsonDocument>(table).InsertManyAsync(rows);
    }
}
