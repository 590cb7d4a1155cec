using System.Text.Json;
using ModelContextProtocol.Client;
using Stakeout.Analysis;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Delivery.Spooling;
using Stakeout.Playback.Cassettes;
using Stakeout.Testing;
using Stakeout.Tests.Delivery;

namespace Stakeout.Tests.Formats;

/// <summary>What users stored with any release opens whole in this one.</summary>
public sealed class FormatTests : IDisposable
{
    private readonly Tool _tool = new();

    public static TheoryData<string> Versions => Fixtures.Versions;

    public static MatrixTheoryData<string, string> Stores =>
        new(Versions.Select(row => row.Data), ["sqlite", "postgres", "mongodb"]);

    public void Dispose() => _tool.Dispose();

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_store_opens_whole_takes_new_runs_and_keeps_fields_that_it_does_not_know(string version, string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        await Fixtures.RestoreAsync(version, kind, database);
        await (
            kind == "mongodb"
                ? database
                    .Mongo.GetCollection<MongoDB.Bson.BsonDocument>("runs")
                    .UpdateManyAsync("{}", "{ $set: { later: 'kept' } }")
                : (Task)database.QueryAsync("ALTER TABLE runs ADD COLUMN later text DEFAULT 'kept'")
        );
        var store = database.Open();

        await AssertWholeAsync(version, await Fixtures.ExportOfAsync(store));
        await store.WriteAsync(
            new Story("new", startSeconds: 100_000).With(run => run with { ThreadId = "t-aa01" }).Says("More.").All,
            default
        );
        await store.WriteAsync([(await store.GetRunAsync("aa01")).Run with { Revision = 99, Error = "rewritten" }], default);

        Assert.Equal(
            ["aa01", "bb01", "new"],
            await store.GetThreadAsync("t-aa01").Select(tree => tree.Run.RunId).ToListAsync()
        );
        Assert.Equal(
            ["node_start plan", "tool_call find_order", "tool_result find_order", "node_end plan"],
            (await database.ThreadEventsAsync("t-aa01")).Take(4)
        );
        Assert.Equal(
            "kept",
            (await database.AllAsync("runs")).Single(run => run.GetValueOrDefault("error") is "rewritten")["later"]
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_export_imports_whole_even_with_members_unknown_and_a_newer_one_is_refused(string version)
    {
        var lines = await File.ReadAllLinesAsync(await Fixtures.ExportAsync(version));

        await _tool.RunAsync([
            "import",
            _tool.Write("later.ndjson", string.Concat(lines.Select(line => $"{line[..^1]},\"later\":{{}}}}\n"))),
        ]);

        await AssertWholeAsync(
            version,
            [.. (await _tool.RunAsync("export --format ndjson")).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)]
        );
        Assert.Contains(
            "format version 99",
            (await _tool.RunAsync(["import", _tool.Write("newer.ndjson", """{"format_version":99}""")], 5)).Error
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_spool_is_found_and_delivered(string version)
    {
        var records = await Fixtures.RecordsAsync(version);
        var spool = await Fixtures.GetAsync(version, "spool", async path =>
        {
            // A monitor whose sink is down names the folder; the file then gets the version's records.
            await using (
                var down = new Rig(options =>
                    (options.ServiceName, options.Delivery.SpoolDirectory, options.ShutdownTimeout) = (
                        "shop",
                        path,
                        TimeSpan.Zero
                    )
                )
            )
            {
                down.Sink.Before = (_, _) => throw new SinkException("down");
                down.Monitor.StartRun("any").Dispose();
                await Checks.UntilAsync(() => down.Monitor.GetStatus().Sinks[0].Spooled > 0);
            }

            using var segment = new SpoolSegment(File.Create(SpoolTests.Files(path).Single()));
            segment.Append(Spool.Encode(records), records.Count, 100_000);
        });
        var file = SpoolTests.Files(spool).Single();
        _tool.Write(Path.GetRelativePath(spool, file), await File.ReadAllBytesAsync(file));

        await using var rig = new Rig(options =>
            (options.ServiceName, options.Delivery.SpoolDirectory) = ("shop", _tool.Folder)
        );

        await rig.RunsAsync();
        await AssertWholeAsync(version, [.. rig.Sink.Records.Select(ExportedRecord.Write)]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_hooks_waiting_event_is_stored(string version)
    {
        var payload =
            """{"hook_event_name":"PostToolUse","session_id":"s","prompt_id":"p","tool_name":"Read","tool_use_id":"a","tool_input":{"file_path":"x"},"tool_response":"text","duration_ms":5}"""u8.ToArray();
        var path = await Fixtures.GetAsync(version, "hook-event.json", path =>
            File.WriteAllTextAsync(
                path,
                JsonSerializer.Serialize(HookEvent.Read(null, payload, Records.Origin, "/project", new()), JsonFile.Options)
            )
        );
        using var database = await TestDatabase.CreateAsync("sqlite");

        await new SessionWriter(database.Open()).AddAsync(JsonFile.Read<HookEvent>(path, "an event.", HookEvent.NewestVersion));

        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        Assert.Equal(
            ("tool:Read", """{"file_path":"x"}""", "\"text\"", 5, "p"),
            (
                tree.Shape(),
                tree.Steps[0].InputsJson,
                tree.Steps[0].OutputsJson,
                tree.Steps[0].LatencyMs,
                tree.Run.Metadata["prompt.id"]
            )
        );
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_cassette_replays_whether_it_was_recorded_or_made_from_a_run(string version)
    {
        // Without it, a parallel test's monitor would record these calls whenever it is the only one.
        await using var watch = RunWatch.Use();
        string[] answers = [Wire.Answer("héllo"), Wire.Stream("a", "b")];
        var recorded = await Fixtures.GetAsync(version, "cassette.yaml", async path =>
        {
            using var cassette = Cassette.Use(path, CassetteMode.RecordAlways);
            foreach (var answer in answers)
            {
                using var live = new HttpClient(cassette.CreateHandler(new CannedTransport(answer)));
                await live.AskAsync(Wire.ChatUrl, Wire.Prompt());
            }
        });
        var child = RunTree.From(await Fixtures.RecordsAsync(version)).Single(tree => tree.Run.RunName == "child");
        var fromRun = await Fixtures.GetAsync(version, "cassette-from-run.yaml", path =>
            File.WriteAllTextAsync(path, CassetteWriter.ToText(RunCassette.Of(child).Interactions))
        );

        Assert.Equal(answers, await ReplayAsync(recorded, CassetteMatch.Content, 2));
        Assert.Equal(answers, await ReplayAsync(recorded, CassetteMatch.Exact, 2));
        Assert.Matches(
            "\"content\":\"hello\".*\"prompt_tokens\":10",
            (await ReplayAsync(fromRun, CassetteMatch.Content, 1))[0]
        );

        static async Task<List<string>> ReplayAsync(string path, CassetteMatch match, int calls)
        {
            using var cassette = Cassette.Use(path, CassetteMode.ReplayOnly, new() { Match = match, FailOnUnused = true });
            using var client = new HttpClient(cassette.CreateHandler(new CannedTransport("not the recording")));
            return await AsyncEnumerable
                .Range(0, calls)
                .Select(async (_, _, _) => await client.AskAsync(Wire.ChatUrl, Wire.Prompt()))
                .ToListAsync();
        }
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_MCP_cassette_replays(string version)
    {
        var path = await Fixtures.GetAsync(version, "mcp.yaml", async path =>
        {
            await _tool.RunAsync(["import", await Fixtures.ExportAsync(version)]);
            await AskAsync(
                _tool.McpTransport(
                    "dotnet",
                    Tool.Assembly,
                    "mcp",
                    "record",
                    "--store",
                    "own.db",
                    "--out",
                    path,
                    "--session",
                    "s",
                    "--endpoint",
                    "e",
                    "--agent",
                    "a",
                    "--tag",
                    "k=v",
                    "--",
                    "dotnet",
                    Tool.Assembly,
                    "mcp",
                    "serve"
                )
            );
        });
        await using var replay = McpReplay.Start(path);

        Assert.Contains(
            "The bank is down.",
            await AskAsync(new ModelContextProtocol.Protocol.StreamClientTransport(replay.ServerInput, replay.ServerOutput))
        );
        Assert.Single(
            (
                await _tool.RunAsync([
                    "mcp",
                    "search",
                    path,
                    "--session",
                    "s",
                    "--endpoint",
                    "e",
                    "--agent",
                    "a",
                    "--tag",
                    "k=v",
                    "--json",
                ])
            ).Json.AsArray()
        );

        static async Task<string> AskAsync(IClientTransport transport)
        {
            await using var client = await McpClient.CreateAsync(transport, new() { ProtocolVersion = "2025-11-25" });
            return $"{(await client.CallToolAsync("failed_runs")).Content[0]}";
        }
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_baseline_of_behaviour_fits_its_runs_and_no_others(string version)
    {
        var runs = RunTree.From(await Fixtures.RecordsAsync(version));

        var baseline = BehaviourBaseline.Read(
            await Fixtures.GetAsync(version, "behaviour.json", path =>
                File.WriteAllTextAsync(path, BehaviourBaseline.Of(runs, ["z"]).ToJson())
            )
        );

        Assert.Equal(0, baseline.DiffWith(BehaviourBaseline.Of(runs, baseline.Ignore)).Count);
        Assert.NotEqual(0, baseline.DiffWith(BehaviourBaseline.Of(runs.Skip(1), baseline.Ignore)).Count);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_drift_baseline_fits_its_runs_and_no_others(string version)
    {
        await _tool.RunAsync(["import", await Fixtures.ExportAsync(version)]);

        var path = await Fixtures.GetAsync(version, "drift.json", path => _tool.RunAsync(["drift", "save", path]));

        var same = (
            await _tool.RunAsync([
                "drift",
                "check",
                path,
                "--since",
                "2020-01-01",
                "--min-runs",
                "1",
                "--threshold",
                "0",
                "--json",
            ])
        ).Json;
        Assert.Equal((6, 6), ((int)same["baseline_runs"], (int)same["current_runs"]));
        await _tool.RunAsync(["drift", "check", path, "--since", "2020-01-01", "--min-runs", "1", "--name", "refund"], 1);
    }

    /// <summary>Every value of the version's export is still there. A later version may add to them.</summary>
    private static async Task AssertWholeAsync(string version, List<string> exported)
    {
        var frozen = await File.ReadAllLinesAsync(await Fixtures.ExportAsync(version));

        Assert.Equal(frozen.Length, exported.Count);
        Assert.Empty(frozen.SelectMany(Values).Except(exported.SelectMany(Values)));

        static IEnumerable<string> Values(string line) =>
            JsonElement.Parse(line) is var record
            && (record.TryGetProperty("step_id", out var id) || record.TryGetProperty("run_id", out id))
                ? NormalJson
                    .Leaves(line)
                    .Where(leaf => leaf.Path != "$.format_version")
                    .Select(leaf => $"{id} {leaf.Path} {leaf.Text}")
                : throw new InvalidDataException(line);
    }
}
