using Stakeout.Sinks.Sqlite;
using Stakeout.Tests.Collector;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Cli;

public sealed class ChangingTests
{
    [Fact]
    public async Task An_export_moves_through_every_kind_of_store_and_format_unchanged()
    {
        using TestDatabase first = await ShopDatabase.CreateAsync("sqlite"),
            postgres = await TestDatabase.CreateAsync("postgres"),
            mongo = await TestDatabase.CreateAsync("mongodb"),
            last = await TestDatabase.CreateAsync("sqlite");
        await first.Open().WriteAsync(await Awkward.RecordsAsync(), default);
        await first.Open().ImportAsync(Traces.Otlp(Traces.Agent));
        var original = await first.Open().ExportAsync();
        foreach (
            var (from, to, file) in new[]
            {
                (first, postgres, "a.ndjson"),
                (postgres, mongo, "b.json.gz"),
                (mongo, last, "c.otlp"),
            }
        )
        {
            using Tool source = new(from),
                target = new(to);
            var path = Path.Join(source.Folder, file);
            await source.RunAsync(["export", "--out", path]);
            await target.RunAsync(["import", path, path]);

            Assert.Equal(original.Split('\n'), (await target.RunAsync("export --format ndjson")).Out.Split('\n'));
        }
    }

    [Fact]
    public async Task Export_never_destroys_a_database_or_an_earlier_export()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        tool.Write("earlier.ndjson", "kept");
        File.Copy(database.Address, Path.Join(tool.Folder, "copy.db"));

        Assert.Contains("is a database", (await tool.RunAsync("export --out copy.db", 2)).Error);
        Assert.Contains("Nothing was written", (await tool.RunAsync("export --name typo --out earlier.ndjson", 2)).Error);
        Assert.Contains("is empty", (await tool.RunAsync(["export", "--out", ""], 2)).Error);
        Assert.Equal(("kept", 2), (tool.Read("earlier.ndjson"), Directory.GetFiles(tool.Folder).Length));
    }

    [Fact]
    public async Task One_broken_file_keeps_all_of_them_out_and_standard_input_is_read()
    {
        using var tool = new Tool();
        _ = (tool.Write("good.json", Traces.Otlp(Traces.Agent)), tool.Write("bad.json", "\n{\"data\": [}"));

        Assert.Matches(
            "(?s)^bad.json, line 2: .*Nothing was imported",
            (await tool.RunAsync("import good.json bad.json", 5)).Error
        );
        Assert.Contains("To record a first run", (await tool.RunAsync("list", 2)).Error);
        Assert.Contains(
            "Imported 1 run with 7 steps.",
            (await tool.RunAsync(["import", "-"], input: tool.Read("good.json"))).Out
        );
    }

    [Fact]
    public async Task An_agent_strace_session_becomes_a_thread_with_a_run_for_each_prompt()
    {
        using var tool = new Tool();
        tool.Write(
            "traces/s1/meta.json",
            """{"session_id":"s1","started_at":1767323045.0,"ended_at":1767323060.0,"agent_name":"coder"}"""
        );
        tool.Write(
            "traces/s1/events.ndjson",
            """
            {"event_type":"session_start","timestamp":1767323045.0,"data":{}}
            {"event_type":"user_prompt","timestamp":1767323046.0,"data":{"prompt":"Fix the build"}}
            {"event_type":"tool_call","timestamp":1767323047.0,"event_id":"a","data":{"tool_name":"Bash","arguments":{"command":"make"}}}
            {"event_type":"tool_call","timestamp":1767323047.1,"event_id":"b","data":{"tool_name":"Read","arguments":{"file_path":"Makefile"},"request_id":7}}
            {"event_type":"tool_result","timestamp":1767323047.2,"data":{"request_id":7,"content_preview":"all:"}}
            {"event_type":"error","timestamp":1767323048.5,"parent_id":"a","data":{"error":"exit 2"}}
            {"event_type":"llm_request","timestamp":1767323049.0,"event_id":"c","data":{"model":"gpt-4o","input_tokens":1000}}
            {"event_type":"llm_response","timestamp":1767323050.0,"parent_id":"c","data":{"output_tokens":100}}
            {"event_type":"assistant_response","timestamp":1767323051.0,"data":{"text":"It needs a target."}}
            {"event_type":"user_prompt","timestamp":1767323052.0,"data":{"prompt":"Add one"}}
            {"event_type":"file_write","timestamp":1767323053.0,"data":{"uri":"file:///src/Makefile"}}
            {"event_type":"decision","timestamp":1767323054.0,"data":{"choice":"test"}}
            {"event_type":"tool_call","timestamp":1767323055.0,"event_id":"d","data":{"tool_name":"Bash","arguments":{}}}
            """
        );

        await tool.RunAsync("import traces traces/s1 --store runs.db");

        var runs = await new SqliteStore(Path.Join(tool.Folder, "runs.db"), TimeProvider.System)
            .GetThreadAsync("s1")
            .ToListAsync();
        Assert.Equal(
            ["tool:Bash! tool:Read llm", "tool:file_write decision:decision tool:Bash~"],
            runs.Select(run => run.Shape())
        );
        Assert.Equal(
            ("coder", "\"Fix the build\"", "\"It needs a target.\"", 0.0035m),
            (runs[0].Run.RunName, runs[0].Run.InputsJson, runs[0].Run.OutputsJson, runs[0].Run.Totals.CostUsd)
        );
        Assert.Equal(
            (1500, "exit 2", "\"all:\""),
            (runs[0].Steps[0].LatencyMs, runs[0].Steps[0].Error, runs[0].Steps[1].OutputsJson)
        );
    }

    [Fact]
    public async Task Prune_and_erase_count_in_a_dry_run_what_they_then_delete()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        foreach (
            var (command, runs, left) in new[]
            {
                ("prune --older-than 2026-01-02T03:05", 1, 3),
                ("erase --thread t-aa02", 1, 2),
                ("erase --user ann", 1, 1),
                ("prune --older-than 1h", 1, 0),
            }
        )
        {
            Assert.StartsWith($"Would delete {runs} run ", (await tool.RunAsync($"{command} --dry-run")).Out);
            Assert.Equal(left + runs, (await database.AllAsync("runs")).Count);
            Assert.Equal(runs, (int)(await tool.RunAsync($"{command} --json")).Json["runs"]);
            Assert.Equal(left, (await database.AllAsync("runs")).Count);
        }

        Assert.Contains("has no runs yet", (await tool.RunAsync("list")).Error);
    }

    [Fact]
    public async Task Drift_compares_later_runs_and_notices_changed_instructions()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        await WriteAsync(0, 100);
        tool.Write("AGENTS.md", "Be brief.\n");
        await tool.RunAsync("drift save --name support");

        Assert.Contains("Too few runs to tell: 0 runs", (await tool.RunAsync("drift check")).Words);
        await WriteAsync(100, 110);
        tool.Write("AGENTS.md", "\uFEFFBe brief.\r\n");
        Assert.Contains(
            "No drift in 10 runs against the baseline's 10. AGENTS.md is as it was.",
            (await tool.RunAsync("drift check")).Words
        );
        await WriteAsync(200, 290);
        tool.Write("AGENTS.md", "Be thorough.\n");
        Assert.Matches(
            @"Tokens a run 110 210 \+91% drift.*AGENTS.md has changed",
            (await tool.RunAsync("drift check", 1)).Words
        );
        await tool.RunAsync("drift check --threshold 1.5");

        async Task WriteAsync(int first, long tokens) =>
            await database
                .Open()
                .WriteAsync(
                    [
                        .. Enumerable
                            .Range(first, 10)
                            .SelectMany(i => new Story($"r{i}", startSeconds: i).Says("ok", tokens).All),
                    ],
                    default
                );
    }

    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Tail_waits_for_the_store_and_shows_each_thing_once_as_it_happens(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        using var tool = new Tool(database);
        using var tail = tool.Start("tail");
        await tail.LineAsync("Waiting for runs");
        var now = DateTimeOffset.UtcNow;
        var all = new Story("live")
            .With(run => run with { StartedAt = now.AddTicks(-(now.Ticks % 10)) })
            .Tool("first", 1)
            .Tool("second", 1, error: "broke")
            .All;

        await database.Open().WriteAsync([Records.Running(all[0]), all[1]], default);
        await tail.LineAsync("tool first");
        await database.Open().WriteAsync(all, default);
        await Checks.UntilAsync(() => tail.Lines.Count(line => line.Contains("run support", StringComparison.Ordinal)) == 2);

        Assert.Equal(
            ["run support began", "tool first 1ms", "tool second 1ms failed: broke", "run support 2ms"],
            tail.Lines.Where(line => line.Contains(" live ", StringComparison.Ordinal))
                .Select(line => string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[2..]))
        );
    }

    [Fact]
    public async Task Doctor_reports_settings_sinks_and_spool_and_creates_nothing()
    {
        using var database = await ShopDatabase.CreateAsync("postgres");
        using var tool = new Tool();
        tool.Write("appsettings.json", """{ "Stakeout": { "MaxPayloadChars": 77, "Backend": "sqlite,postgres,otlp" } }""");
        tool.Write("spool/app/sink/1.spool", "12345");
        (tool.Variables["POSTGRES_URI"], tool.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"]) = (
            database.Address,
            $"http://127.0.0.1:{TestServers.FreePort()}"
        );

        var report = (await tool.RunAsync("doctor --json", 2)).Json;

        Assert.Equal(("77", 5), ((string)report["settings"]["MaxPayloadChars"], (int)report["spool"]["waiting"][0]["bytes"]));
        Assert.Equal(
            ["sqlite 0 False", "postgres 1 False", "otlp  True"],
            report["sinks"].AsArray().Select(sink => $"{sink["name"]} {sink["schema_version"]} {sink["problem"] is not null}")
        );
        Assert.False(Directory.Exists(Path.Join(tool.Folder, ".stakeout")));
        await database.QueryAsync("UPDATE stakeout_schema SET version = 99");
        Assert.Contains("schema version 99", (await tool.RunAsync(["list", "--store", database.Address], 5)).Error);
    }
}
