using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Analysis.Files;
using Stakeout.Storage;

namespace Stakeout.Tests.Formats;

/// <summary>Files as a release wrote them, which are never edited.</summary>
/// <remarks>One that is missing is written by this version, on request.</remarks>
internal static class Fixtures
{
    private const string Newest = "v1";

    private static readonly string Folder = Path.Join(Repository.Root, "tests", "Stakeout.Tests", "Formats");

    public static TheoryData<string> Versions =>
        [.. Directory.GetDirectories(Folder).Select(Path.GetFileName).Append(Newest).Distinct()];

    public static async Task<string> GetAsync(string version, string name, Func<string, Task> write)
    {
        var path = Path.Join(Folder, version, name);
        var mayWrite = version == Newest && Environment.GetEnvironmentVariable("STAKEOUT_TEST_WRITE_FIXTURES") == "1";
        if (mayWrite && !Path.Exists(path))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path));
            await write(path);
        }

        Assert.True(Path.Exists(path), $"{path} is missing.");
        return path;
    }

    /// <summary>The runs that every other file of the version was made from.</summary>
    public static Task<string> ExportAsync(string version) => GetAsync(version, "export.ndjson", async path =>
        {
            await using var rig = new Rig(options => options.ServiceName = "shop");
            var options = new RunOptions("live")
            {
                ThreadId = "t",
                UserId = "ann",
                PromptVersion = "v3",
                Inputs = "Help",
                Tags = { "a" },
                Metadata = { ["k"] = "v" },
                Budget = new() { MaxModelCalls = 1 },
            };
            await rig.Monitor.RunAsync(
                options,
                async (run, _) =>
                {
                    rig.Monitor.RecordDecision("route", "refund", "late", ["escalate"]);
                    await rig.Monitor.RetrievalAsync("manuals", "lamp", () =>
                        Task.FromResult(new Dictionary<string, double> { ["$a.b"] = 0.5 })
                    );
                    await rig.CallAsync(response: """{"error":{"type":"rate_limit","message":"Slow down."}}""", status: 429);
                    await rig.CallAsync(
                        """{"model":"gpt-4o","stream":true,"temperature":0.5,"user":"u","""
                            + "\"messages\":"
                            + """[{"role":"user","content":"hi"}],"tools":[{"type":"function","function":{"name":"t","parameters":{}}}]}""",
                        Wire.Stream("a", "b")
                    );
                    await rig.Monitor.RunAsync("child", () => rig.CallAsync());
                    run.SetOutput(new { done = true });
                },
                default
            );
            using var database = await ShopDatabase.CreateAsync("sqlite");
            await database.Open().WriteAsync([.. (await rig.RunsAsync()).SelectMany(RecordsOf)], default);
            await File.WriteAllLinesAsync(path, await ExportOfAsync(database.Open()));
        });

    public static async Task<List<MonitorRecord>> RecordsAsync(string version) =>
        [
            .. (await File.ReadAllLinesAsync(await ExportAsync(version))).Select(line =>
                ExportedRecord.Read(System.Text.Json.JsonElement.Parse(line))
            ),
        ];

    public static async Task<List<string>> ExportOfAsync(MonitorStore store) =>
        await store.ReadTreesAsync(new(), oldestFirst: true).SelectMany(RecordsOf).Select(ExportedRecord.Write).ToListAsync();

    /// <summary>Fills an empty database from the version's copy of one.</summary>
    public static async Task RestoreAsync(string version, string kind, TestDatabase database)
    {
        var name = kind switch
        {
            "sqlite" => "sqlite.db",
            "postgres" => "postgres.sql",
            _ => "mongodb.json",
        };
        var path = await GetAsync(version, name, path => WriteCopyAsync(version, kind, path));

        switch (kind)
        {
            case "sqlite":
                await File.WriteAllBytesAsync(database.Address, await File.ReadAllBytesAsync(path));
                break;
            case "postgres":
                await database.QueryAsync(await File.ReadAllTextAsync(path));
                break;
            default:
                foreach (var collection in BsonDocument.Parse(await File.ReadAllTextAsync(path)))
                {
                    var documents = collection.Value.AsBsonArray.Cast<BsonDocument>();
                    await database.Mongo.GetCollection<BsonDocument>(collection.Name).InsertManyAsync(documents);
                }

                break;
        }
    }

    private static async Task WriteCopyAsync(string version, string kind, string path)
    {
        using var source = await TestDatabase.CreateAsync(kind);
        await source.Open().WriteAsync(await RecordsAsync(version), default);
        switch (kind)
        {
            case "sqlite":
                await source.QueryAsync($"VACUUM INTO '{path}'");
                break;
            case "postgres":
                await File.WriteAllTextAsync(path, await DumpPostgresAsync(source.Address));
                break;
            default:
                await File.WriteAllTextAsync(path, await DumpMongoAsync(source.Mongo));
                break;
        }
    }

    private static IEnumerable<MonitorRecord> RecordsOf(RunTree tree) => tree.Steps.Prepend<MonitorRecord>(tree.Run);

    private static async Task<string> DumpPostgresAsync(string connectionString)
    {
        var server = new Npgsql.NpgsqlConnectionStringBuilder(connectionString);
        var dump = await ChildProcess.RunAsync(
            "pg_dump",
            ["--inserts", "--no-owner", "-h", server.Host, "-p", $"{server.Port}", "-U", server.Username, server.Database],
            new() { ["PGPASSWORD"] = server.Password ?? "" }
        );

        // Without psql's own commands, which a driver cannot run.
        return string.Concat(
            dump.Split('\n').Where(line => line is not ("" or ['\\', ..] or ['-', '-', ..])).Select(line => line + "\n")
        );
    }

    private static async Task<string> DumpMongoAsync(IMongoDatabase database)
    {
        var canonical = new MongoDB.Bson.IO.JsonWriterSettings
        {
            OutputMode = MongoDB.Bson.IO.JsonOutputMode.CanonicalExtendedJson,
        };
        List<string> collections = [];
        foreach (var name in new[] { "stakeout_schema", "runs", "steps", "events" })
        {
            var documents = await database.GetCollection<BsonDocument>(name).Find(new BsonDocument()).ToListAsync();
            var lines = documents.Select(document => document.ToJson(canonical));
            collections.Add($"\"{name}\": [\n{string.Join(",\n", lines)}\n]");
        }

        return $"{{\n{string.Join(",\n", collections)}\n}}\n";
    }
}
