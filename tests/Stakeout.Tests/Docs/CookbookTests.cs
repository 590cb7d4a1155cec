using System.Globalization;
using MongoDB.Bson;
using MongoDB.Bson.Serialization;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Docs;

public sealed class CookbookTests
{
    /// <summary>For each heading, some of its columns and their rows.</summary>
    private static readonly Dictionary<string, (string Columns, string Rows)> Expected = new()
    {
        ["What happened in a thread"] = (
            "run_id event_type node_name",
            "a node_start chat gpt-4o; a node_end chat gpt-4o; "
                + "b tool_call refund; b error refund; b node_start chat gpt-4o; b node_end chat gpt-4o"
        ),
        ["What the model said in it"] = ("response_model output_text", "gpt-4o-1 Hello.; gpt-4o-1 Sorry."),
        ["How its prompts grew"] = (
            "run_id status model_calls total_input_tokens total_output_tokens",
            "a completed 1 100 10; b completed 1 300 10"
        ),
        ["The threads that cost most"] = ("thread_id runs cost_usd unpriced_calls", "other 1 0.09 1; thread_123 2 0.004 0"),
        ["The tools that fail"] = ("name error failures", "refund 503 2; track 404 1"),
        ["The threads in which a tool got an argument"] = ("thread_id", "thread_123"),
    };

    [Theory]
    [InlineData("sqlite", false)]
    [InlineData("sqlite", true)]
    [InlineData("postgres", false)]
    [InlineData("postgres", true)]
    [InlineData("postgres partitioned", false)]
    [InlineData("mongodb", true)]
    [InlineData("mongodb compact", false)]
    public async Task Every_query_gives_what_its_heading_says(string kind, bool isUpgraded)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var isMongo = kind.StartsWith("mongodb", StringComparison.Ordinal);
        database.AutoMigrate = false;
        if (isUpgraded)
        {
            var marker = new BsonDocument { ["_id"] = "schema", ["version"] = 1 };
            await (
                isMongo
                    ? database.Mongo.GetCollection<BsonDocument>("stakeout_schema").InsertOneAsync(marker)
                    : database.QueryAsync(FirstSchema.Script(kind))
            );
        }

        Story[] stories =
        [
            In("thread_123", "a", 0).Says("Hello.", 100, Answered),
            In("thread_123", "b", 1).Tool("refund", new { order = "A-1042" }, error: "503").Says("Sorry.", 300, Answered),
            In("other", "c", 2)
                .Tool("refund", new { order = "B-7" }, error: "503")
                .Tool("track", new { order = "A-1042" }, error: "404")
                .Says("Dear.", 9000)
                .Says("Unpriced.", change: call => call with { CostUsd = null }),
        ];
        var store = database.Open();
        await store.WriteAsync([.. stories.SelectMany(story => story.All)], default);
        await store.MigrateAsync(default);
        await store.CatchUpAsync(onProgress: null, default);
        var queries = Manual.Blocks(isMongo ? "js" : "sql");

        Assert.Equal(Expected.Keys, queries.Select(query => query.Heading));
        foreach (var query in queries)
        {
            var expected = Expected[query.Heading];
            var rows = await (isMongo ? InMongoshAsync(database, query.Code) : database.QueryAsync(query.Code));
            Assert.Equal(expected.Rows, string.Join("; ", rows.Select(row => Describe(row, expected.Columns))));
        }

        static Story In(string thread, string id, int second) =>
            new Story(id, startSeconds: second).With(run => run with { ThreadId = thread });

        static ModelCall Answered(ModelCall call) => call with { ResponseModel = "gpt-4o-1" };
    }

    private static string Describe(Dictionary<string, object> row, string columns)
    {
        var values = columns.Split(' ').Select(column => row[column]);
        return string.Join(' ', values.Select(value => string.Format(CultureInfo.InvariantCulture, "{0:0.######}", value)));
    }

    private static async Task<List<Dictionary<string, object>>> InMongoshAsync(TestDatabase database, string command)
    {
        var shell = Path.Join(await NodePackages.InstallAsync("mongosh@2.12.0"), "node_modules", ".bin", "mongosh");
        var script = $"""
            db = db.getSiblingDB("{database.Mongo.DatabaseNamespace}");
            const found = {command};
            print("rows " + EJSON.stringify(found.toArray()));
            """;

        // A home of its own, with the setting that keeps it from reporting to its vendor.
        using var home = new TempFolder();
        Directory.CreateDirectory(home.File(".mongodb/mongosh"));
        await File.WriteAllTextAsync(home.File(".mongodb/mongosh/config"), """{ "enableTelemetry": false, "updateURL": "" }""");
        var output = await ChildProcess.RunAsync(
            shell,
            [database.Address, "--quiet", "--eval", script],
            new() { ["HOME"] = home.Path }
        );

        var rows = output.Split('\n').Single(line => line.StartsWith("rows ", StringComparison.Ordinal))["rows ".Length..];
        return [.. BsonSerializer.Deserialize<BsonDocument[]>(rows).Select(document => document.ToDictionary())];
    }
}
