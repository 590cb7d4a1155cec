using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Sinks.Mongo;
using Stakeout.Sinks.Postgres;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Support;

/// <summary>An empty database of one of the three kinds, and a look at it without Stakeout.</summary>
internal sealed class TestDatabase(string kind) : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly List<MonitorStore> _opened = [];

    // Atlas takes names of at most 38 bytes.
    private readonly string _mongoDatabase = $"stakeout_{Guid.NewGuid():N}"[..38];
    private MongoClient _mongo;

    public string Address { get; private set; }

    public bool IsCompact { get; set; }

    public int? PartitionDays { get; set; }

    public bool AutoMigrate { get; set; } = true;

    public IMongoDatabase Mongo => (_mongo ??= new MongoClient(Address)).GetDatabase(_mongoDatabase);

    public Dictionary<string, string> Variables =>
        new()
        {
            ["STAKEOUT_BACKEND"] = kind,
            [
                kind switch
                {
                    "sqlite" => "STAKEOUT_DB",
                    "postgres" => "POSTGRES_URI",
                    _ => "MONGO_URI",
                }
            ] = Address,
            ["MONGO_DB"] = _mongoDatabase,
            ["Stakeout__MongoCompact"] = $"{IsCompact}",
            ["STAKEOUT_SPOOL_DIR"] = _folder.File("spool"),
        };

    /// <param name="variant">"sqlite", "postgres", "postgres 18", "postgres partitioned", "mongodb" or "mongodb compact".</param>
    public static async Task<TestDatabase> CreateAsync(string variant)
    {
        var kind = variant.Split(' ')[0];
        var address = kind switch
        {
            "sqlite" => null,
            "postgres" => await TestServers.NewPostgresDatabaseAsync(isVersion18: variant == "postgres 18"),
            _ => await TestServers.MongoUriAsync(),
        };
        var database = new TestDatabase(kind) { IsCompact = variant == "mongodb compact" };
        database.PartitionDays = variant == "postgres partitioned" ? 1 : null;
        database.Address = address ?? database._folder.File("runs.db");
        return database;
    }

    public MonitorStore Open(TimeProvider time = null)
    {
        var options = new StakeoutOptions
        {
            MongoDatabase = _mongoDatabase,
            MongoCompact = IsCompact,
            PostgresPartitionDays = PartitionDays,
            AutoMigrate = AutoMigrate,
            TimeProvider = time ?? TimeProvider.System,
        };
        _opened.Add(
            kind switch
            {
                "sqlite" => new SqliteStore(Address, options.TimeProvider) { MigratesOnWrite = AutoMigrate },
                "postgres" => PostgresStore.Connect(Address, options),
                _ => MongoStore.Connect(Address, options),
            }
        );
        return _opened[^1];
    }

    public Task<List<Dictionary<string, object>>> QueryAsync(string sql) =>
        kind == "sqlite" ? Sql.SqliteAsync(Address, sql) : Sql.PostgresAsync(Address, sql);

    /// <summary>Every row or document, with JSON as text.</summary>
    public async Task<List<Dictionary<string, object>>> AllAsync(string table) =>
        kind != "mongodb"
            ? await QueryAsync($"SELECT * FROM {table}")
            : (
                await Mongo
                    .GetCollection<BsonDocument>(table == "messages" ? "stakeout_messages" : table)
                    .Find(new BsonDocument())
                    .ToListAsync()
            ).ConvertAll(d =>
                d.ToDictionary(
                    e => e.Name,
                    e =>
                        e.Value is BsonArray or BsonDocument
                            ? BsonJson.ToJson(e.Value)
                            : BsonTypeMapper.MapToDotNetValue(e.Value)
                )
            );

    public async Task<string> DumpAsync()
    {
        var rows = await Task.WhenAll(AllAsync("runs"), AllAsync("steps"), AllAsync("events"), AllAsync("messages"));
        return string.Join('\n', rows.SelectMany(table => table).SelectMany(row => row.Values));
    }

    /// <summary>A thread's events as "type name", by the documented query or its equal in MongoDB.</summary>
    public async Task<List<string>> ThreadEventsAsync(string thread)
    {
        if (kind != "mongodb")
        {
            return (
                await QueryAsync(
                    $"""
                    SELECT r.run_id, e.timestamp, e.event_type, e.node_name, e.latency_ms, e.error
                    FROM events e JOIN runs r ON r.run_id = e.run_id
                    WHERE r.thread_id = '{thread}' ORDER BY e.timestamp ASC;
                    """
                )
            ).ConvertAll(e => $"{e["event_type"]} {e["node_name"]}");
        }

        List<string> events = [];
        foreach (
            var run in await Mongo
                .GetCollection<BsonDocument>("runs")
                .Find(new BsonDocument("thread_id", thread))
                .Sort("{ started_at: 1 }")
                .ToListAsync()
        )
        {
            var found = await Mongo
                .GetCollection<BsonDocument>("events")
                .Find(new BsonDocument("run_id", run["_id"]))
                .Sort("{ timestamp: 1, seq: 1 }")
                .ToListAsync();
            events.AddRange(found.Select(e => $"{e["event_type"]} {e["node_name"]}"));
        }

        return events;
    }

    public void Dispose()
    {
        _opened.ForEach(store => store.Close());
        _mongo?.Dispose();
        _folder.Dispose();
    }
}
