using System.Text.Json;
using ModelContextProtocol.Client;
using MongoDB.Bson;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Gate;
using Stakeout.Collector.ClaudeCode;
using Stakeout.Delivery.Spooling;
using Stakeout.Playback.Cassettes;
using Stakeout.Testing;

namespace Stakeout.Tests.Formats;

/// <summary>What users stored with any release opens whole in this one.</summary>
public sealed class FormatTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>, IDisposable
{
    private static readonly string[] RecordedAnswers = [Wire.Answer("héllo"), Wire.Stream("a", "b")];
    private static readonly string[] McpLabels = ["--session", "s", "--endpoint", "e", "--agent", "a", "--tag", "k=v"];

    private readonly Tool _tool = new();

    public static TheoryData<string> Versions => Fixtures.Versions;

    public static MatrixTheoryData<string, string> Stores =>
        new(Versions.Select(row => row.Data), ["sqlite", "postgres", "mongodb"]);

    public void Dispose() => _tool.Dispose();

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_store_opens_whole(string version, string kind) =>
        await AssertWholeAsync(version, (await ReopenedAsync(version, kind)).Export);

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_stored_thread_takes_a_new_run(string version, string kind) =>
        Assert.Equal(["aa01", "bb01", "new"], (await ReopenedAsync(version, kind)).RunsOfThread);

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task The_documented_query_still_finds_a_threads_events(string version, string kind) =>
        Assert.Equal(
            ["node_start plan", "tool_call find_order", "tool_result find_order", "node_end plan"],
            (await ReopenedAsync(version, kind)).EventsOfThread.Take(4)
        );

    [Theory]
    [MemberData(nameof(Stores))]
    public async Task A_rewritten_run_keeps_a_field_that_this_version_does_not_know(string version, string kind) =>
        Assert.Equal("kept", (await ReopenedAsync(version, kind)).RewrittenRun["later"]);

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_export_imports_whole_even_with_members_unknown(string version)
    {
        var lines = await File.ReadAllLinesAsync(await Fixtures.ExportAsync(version));
        var withUnknownMember = lines.Select(line => $"{line[..^1]},\"later\":{{}}}}\n");

        await _tool.RunAsync(["import", _tool.Write("later.ndjson", string.Concat(withUnknownMember))]);

        var export = await _tool.RunAsync("export --format ndjson");
        await AssertWholeAsync(version, [.. export.Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)]);
    }

    [Fact]
    public async Task An_export_of_a_newer_version_is_refused()
    {
        var result = await _tool.RunAsync(["import", _tool.Write("newer.ndjson", """{"format_version":99}""")], exits: 5);

        Assert.Contains("format version 99", result.Error);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_spool_is_delivered(string version)
    {
        var records = await Fixtures.RecordsAsync(version);
        var spool = await Fixtures.GetAsync(version, "spool", async path =>
        {
            // A monitor whose sink is down names the folder; the file then gets the version's records.
            await using (var down = ShopRig(path, options => options.ShutdownTimeout = TimeSpan.Zero))
            {
                down.Sink.Before = (_, _) => throw new SinkException("down");
                down.Monitor.StartRun("any").Dispose();
                await Checks.UntilAsync(() => down.Monitor.GetStatus().Sinks[0].Spooled > 0);
            }

            using var segment = new SpoolSegment(File.Create(SpoolFiles.In(path).Single()));
            segment.Append(Spool.Encode(records), records.Count, 100_000);
        });
        var file = SpoolFiles.In(spool).Single();
        _tool.Write(Path.GetRelativePath(spool, file), await File.ReadAllBytesAsync(file));

        await using var rig = ShopRig(_tool.Folder);

        await rig.RunsAsync();
        await AssertWholeAsync(version, [.. rig.Sink.Records.Select(ExportedRecord.Write)]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_hooks_waiting_event_is_stored(string version)
    {
        var payload =
            """
            {"hook_event_name":"PostToolUse","session_id":"s","prompt_id":"p","tool_name":"Read","tool_use_id":"a",
             "tool_input":{"file_path":"x"},"tool_response":"text","duration_ms":5}
            """u8.ToArray();
        var path = await Fixtures.GetAsync(version, "hook-event.json", path =>
            File.WriteAllTextAsync(
                path,
                JsonSerializer.Serialize(HookEvent.Read(null, payload, Records.Origin, "/project", new()), JsonFile.Options)
            )
        );
        using var database = await TestDatabase.CreateAsync("sqlite");

        await new SessionWriter(database.Open()).AddAsync(JsonFile.Read<HookEvent>(path, "an event.", HookEvent.NewestVersion));

        var tree = await database.Open().GetThreadAsync("s").SingleAsync();
        Assert.Equal("tool:Read", tree.Shape());
        Assert.Equal("""{"file_path":"x"}""", tree.Steps[0].InputsJson);
        Assert.Equal("\"text\"", tree.Steps[0].OutputsJson);
        Assert.Equal(5, tree.Steps[0].LatencyMs);
        Assert.Equal("p", tree.Run.Metadata["prompt.id"]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_recorded_cassette_replays_by_either_match(string version)
    {
        var path = await Fixtures.GetAsync(version, "cassette.yaml", RecordCassetteAsync);

        Assert.Equal(RecordedAnswers, await ReplayAsync(path, CassetteMatch.Content, calls: 2));
        Assert.Equal(RecordedAnswers, await ReplayAsync(path, CassetteMatch.Exact, calls: 2));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_cassette_made_from_a_run_replays(string version)
    {
        var child = RunTree.From(await Fixtures.RecordsAsync(version)).Single(tree => tree.Run.RunName == "child");
        var path = await Fixtures.GetAsync(version, "cassette-from-run.yaml", path =>
            File.WriteAllTextAsync(path, CassetteWriter.ToText(RunCassette.Of(child).Interactions))
        );

        var answers = await ReplayAsync(path, CassetteMatch.Content, calls: 1);

        Assert.Matches("\"content\":\"hello\".*\"prompt_tokens\":10", answers[0]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_MCP_cassette_replays(string version)
    {
        await using var replay = McpReplay.Start(await McpCassetteAsync(version));
        var transport = new ModelContextProtocol.Protocol.StreamClientTransport(replay.ServerInput, replay.ServerOutput);

        Assert.Contains("The bank is down.", await AskForFailedRunsAsync(transport));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task An_MCP_cassette_is_found_by_its_labels(string version)
    {
        var search = await _tool.RunAsync(["mcp", "search", await McpCassetteAsync(version), .. McpLabels, "--json"]);

        Assert.Single(search.Json.AsArray());
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_baseline_of_behaviour_fits_its_runs(string version) =>
        Assert.Equal(0, await DifferencesFromBaselineAsync(version, runsLeftOut: 0));

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_baseline_of_behaviour_does_not_fit_other_runs(string version) =>
        Assert.NotEqual(0, await DifferencesFromBaselineAsync(version, runsLeftOut: 1));

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_drift_baseline_fits_its_runs(string version)
    {
        var report = (await DriftAsync(version)).OfSameRuns.Exits(0).Json;

        Assert.Equal(6, (int)report["baseline_runs"]);
        Assert.Equal(6, (int)report["current_runs"]);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_drift_baseline_does_not_fit_other_runs(string version) =>
        (await DriftAsync(version)).OfOtherRuns.Exits(1);

    /// <summary>Every value of the version's export is still there. A later version may add to them.</summary>
    private static async Task AssertWholeAsync(string version, List<string> exported)
    {
        var frozen = await File.ReadAllLinesAsync(await Fixtures.ExportAsync(version));

        Assert.Equal(frozen.Length, exported.Count);
        Assert.Empty(frozen.SelectMany(Values).Except(exported.SelectMany(Values)));
    }

    /// <summary>Each value of an exported record, after the record's id and the value's path.</summary>
    private static IEnumerable<string> Values(string line)
    {
        var record = JsonElement.Parse(line);
        var id = record.TryGetProperty("step_id", out var stepId) ? stepId : record.GetProperty("run_id");
        var leaves = NormalJson.Leaves(line).Where(leaf => leaf.Path != "$.format_version");
        return leaves.Select(leaf => $"{id} {leaf.Path} {leaf.Text}");
    }

    private static Rig ShopRig(string spoolDirectory, Action<StakeoutOptions> configure = null) =>
        new(options =>
        {
            options.ServiceName = "shop";
            options.Delivery.SpoolDirectory = spoolDirectory;
            configure?.Invoke(options);
        });

    /// <summary>Restores the version's store, adds a field as a later version might, and then reads and writes it.</summary>
    private static async Task<Reopened> ReopenAsync(string version, string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        await Fixtures.RestoreAsync(version, kind, database);
        if (kind == "mongodb")
        {
            await database.Mongo.GetCollection<BsonDocument>("runs").UpdateManyAsync("{}", "{ $set: { later: 'kept' } }");
        }
        else
        {
            await database.QueryAsync("ALTER TABLE runs ADD COLUMN later text DEFAULT 'kept'");
        }

        var store = database.Open();
        var export = await Fixtures.ExportOfAsync(store);

        var added = new Story("new", startSeconds: 100_000).With(run => run with { ThreadId = "t-aa01" }).Says("More.");
        await store.WriteAsync(added.All, default);
        var old = await store.GetRunAsync("aa01");
        await store.WriteAsync([old.Run with { Revision = 99, Error = "rewritten" }], default);

        return new Reopened(
            export,
            RunsOfThread: await store.GetThreadAsync("t-aa01").Select(tree => tree.Run.RunId).ToListAsync(),
            EventsOfThread: await database.ThreadEventsAsync("t-aa01"),
            RewrittenRun: (await database.AllAsync("runs")).Single(run => run.GetValueOrDefault("error") is "rewritten")
        );
    }

    private static async Task RecordCassetteAsync(string path)
    {
        // Without it, a parallel test's monitor would record these calls whenever it is the only one.
        await using var watch = RunWatch.Use();
        using var cassette = Cassette.Use(path, CassetteMode.RecordAlways);
        foreach (var answer in RecordedAnswers)
        {
            using var live = new HttpClient(cassette.CreateHandler(new CannedTransport(answer)));
            await live.AskAsync(Wire.ChatUrl, Wire.Prompt());
        }
    }

    private static async Task<List<string>> ReplayAsync(string path, CassetteMatch match, int calls)
    {
        // Without it, a parallel test's monitor would record these calls whenever it is the only one.
        await using var watch = RunWatch.Use();
        using var cassette = Cassette.Use(path, CassetteMode.ReplayOnly, new() { Match = match, FailOnUnused = true });
        using var client = new HttpClient(cassette.CreateHandler(new CannedTransport("not the recording")));
        List<string> answers = [];
        while (answers.Count < calls)
        {
            answers.Add(await client.AskAsync(Wire.ChatUrl, Wire.Prompt()));
        }

        return answers;
    }

    private static async Task<string> AskForFailedRunsAsync(IClientTransport transport)
    {
        await using var client = await McpClient.CreateAsync(transport, new() { ProtocolVersion = "2025-11-25" });
        return $"{(await client.CallToolAsync("failed_runs")).Content[0]}";
    }

    private static async Task<int> DifferencesFromBaselineAsync(string version, int runsLeftOut)
    {
        var runs = RunTree.From(await Fixtures.RecordsAsync(version));
        var path = await Fixtures.GetAsync(version, "behaviour.json", path =>
            File.WriteAllTextAsync(path, BehaviourBaseline.Of(runs, ["z"]).ToJson())
        );

        var baseline = BehaviourBaseline.Read(path);
        return baseline.DiffWith(BehaviourBaseline.Of(runs.Skip(runsLeftOut), baseline.Ignore)).Count;
    }

    private Task<Reopened> ReopenedAsync(string version, string kind) =>
        scenarios.OnceAsync(() => ReopenAsync(version, kind), $"{version} {kind}");

    private Task<string> McpCassetteAsync(string version) => Fixtures.GetAsync(version, "mcp.yaml", async path =>
        {
            await _tool.RunAsync(["import", await Fixtures.ExportAsync(version)]);
            string[] recorder = ["dotnet", Tool.Assembly, "mcp", "record", "--store", "own.db", "--out", path, .. McpLabels];
            await AskForFailedRunsAsync(_tool.McpTransport([.. recorder, "--", "dotnet", Tool.Assembly, "mcp", "serve"]));
        });

    private Task<DriftChecks> DriftAsync(string version) => scenarios.OnceAsync(() => CheckDriftAsync(version), version);

    private async Task<DriftChecks> CheckDriftAsync(string version)
    {
        await _tool.RunAsync(["import", await Fixtures.ExportAsync(version)]);
        var path = await Fixtures.GetAsync(version, "drift.json", path => _tool.RunAsync(["drift", "save", path]));
        string[] check = ["drift", "check", path, "--since", "2020-01-01", "--min-runs", "1"];

        return new DriftChecks(
            OfSameRuns: await _tool.RunAsync([.. check, "--threshold", "0", "--json"], exits: null),
            OfOtherRuns: await _tool.RunAsync([.. check, "--name", "refund"], exits: null)
        );
    }

    private sealed record Reopened(
        List<string> Export,
        List<string> RunsOfThread,
        List<string> EventsOfThread,
        Dictionary<string, object> RewrittenRun
    );

    private sealed record DriftChecks(ToolResult OfSameRuns, ToolResult OfOtherRuns);
}
