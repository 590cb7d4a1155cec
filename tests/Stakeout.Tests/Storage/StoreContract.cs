using Microsoft.Extensions.Time.Testing;
using Stakeout.Storage;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage;

/// <summary>What every store must do.</summary>
public abstract class StoreContract(string kind) : IAsyncLifetime
{
    internal TestDatabase Database { get; private set; }

    internal MonitorStore Store { get; private set; }

    internal FakeTimeProvider Time { get; } = new(Origin);

    public async ValueTask InitializeAsync() => Store = (Database = await TestDatabase.CreateAsync(kind)).Open(Time);

    public ValueTask DisposeAsync()
    {
        Database?.Dispose();
        GC.SuppressFinalize(this);
        return default;
    }

    [Fact]
    public async Task Every_member_of_a_record_is_read_back_whether_inserted_or_updated()
    {
        foreach (var id in new[] { "inserted", "updated" })
        {
            var run = Run(id, start: 123_457) with
            {
                UserId = "u'; DROP TABLE runs; --",
                Service = "svc",
                ParentRunId = "parent",
                ParentSpanId = "cccccccccccccccc",
                PromptVersion = "v1",
                Status = RecordStatus.Failed,
                Error = "boom",
                ErrorType = "E",
                ErrorStack = "at X",
                InputsJson = "\"in\"",
                OutputsJson = "[1]",
                ContentState = ContentState.Cut,
                Tags = ["b", "a"],
                Metadata = new Dictionary<string, string> { ["a.b"] = "$c" },
                ExceededBudget = BudgetLimit.ModelCalls,
                Totals = new()
                {
                    InputTokens = 5_000_000_000,
                    OutputTokens = 2,
                    CacheReadTokens = 0,
                    CostUsd = 0.123456789012m,
                    ModelCalls = 1,
                },
            };
            var call = Step(run, "chat", StepKind.Llm, 1, 9) with
            {
                Operation = "chat",
                ToolCallId = "c1",
                IsProvisional = true,
                Attributes = new Dictionary<string, string> { ["mcp.method.name"] = "tools/call" },
                ModelCall = new()
                {
                    Provider = "openai",
                    RequestModel = "a",
                    ResponseModel = "b",
                    ResponseId = "r",
                    Streamed = true,
                    Attempt = 2,
                    FinishReasons = ["stop", "length"],
                    Usage = new()
                    {
                        InputTokens = 5_000_000_000,
                        OutputTokens = 2,
                        CacheReadTokens = 0,
                        ReasoningTokens = 1,
                        WebSearches = 3,
                    },
                    CostUsd = 0.123456789012m,
                    TimeToFirstChunkMs = 1.5,
                    Parameters = new() { Temperature = 0.2, StopSequences = ["x"] },
                    Endpoint = "http://h/p",
                    HttpStatus = 200,
                    RateLimits = new Dictionary<string, string> { ["retry-after"] = "1" },
                    HasSeparateInstructions = true,
                    InputMessages =
                    [
                        new("system", "é😀"),
                        new("user", []) { Name = "n" },
                        new(
                            "tool",
                            [
                                new()
                                {
                                    Type = "tool_call_response",
                                    Id = "c0",
                                    Json = "\"r\"",
                                },
                            ]
                        ),
                    ],
                    OutputMessages =
                    [
                        new("assistant", [new() { Type = "reasoning", Text = "t" }, MessagePart.FromToolCall("c1", "f", "[]")]),
                    ],
                    ToolDefinitionsJson = "[]",
                },
            };
            await WriteAsync(id == "updated" ? [run.Running(), call.Running()] : []);
            await WriteAsync(run, call);

            var tree = await Store.GetRunAsync(id);
            Checks.SameJson(
                new MonitorRecord[] { run, call }.ToJson(),
                new MonitorRecord[] { tree.Run, tree.Steps.Single() }.ToJson()
            );
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task Any_order_with_duplicates_and_rival_writers_gives_the_same_events_and_sums(int seed)
    {
        var run = Run("r") with { Status = RecordStatus.Failed };
        var plan = Step(run, "plan", StepKind.Node, 10, 50);
        var tool = Step(run, "lookup", StepKind.Tool, 20, 40, plan) with
        {
            Status = RecordStatus.Failed,
            Error = "no such order",
        };
        var inner = Step(run, "inner", StepKind.Node, 30, 35, tool) with { Status = RecordStatus.Cancelled };
        MonitorRecord[] ended =
        [
            run,
            plan,
            tool,
            inner,
            Call(run, "first", 11, 1000, plan, "a"),
            Call(run, "in-tool", 21, 200, tool, "a", "b"),
            Call(run, "in-inner", 31, 30, inner, "c"),
            Step(run, "docs", StepKind.Retriever, 60, 61),
            Step(run, "route", StepKind.Decision, 62, 63),
            Call(run, "bare", 70, 40_000, null, "d"),
            Call(run, "unknown", 2000, null),
        ];
        MonitorRecord[] records = [.. ended, .. ended, .. ended.Select(r => r.Running())];
        new Random(seed).Shuffle(records);

        await Task.WhenAll(
            records
                .Chunk(seed)
                .Index()
                .GroupBy(batch => batch.Index % seed)
                .Select(batches => (batches, Store: Database.Open()))
                .ToList()
                .Select(writer =>
                    Task.Run(async () =>
                    {
                        foreach (var (_, batch) in writer.batches)
                        {
                            await writer.Store.WriteAsync(batch, default);
                        }
                    })
                )
        );

        var tree = await Store.GetRunAsync("r");
        Assert.Equal("node:plan(llm tool:lookup!(llm node:inner~(llm))) retriever:docs decision:route llm llm", tree.Shape());
        Assert.Equal(
            new()
            {
                InputTokens = 41_230,
                OutputTokens = 4123,
                CostUsd = 0.04123m,
                ModelCalls = 5,
                UnpricedCalls = 1,
            },
            tree.Run.Totals
        );
        Assert.Equal(
            [
                "node_start plan",
                "tool_call lookup",
                "node_start inner",
                "error inner",
                "error lookup",
                "node_end plan",
                "retriever_start docs",
                "retriever_end docs",
                "node_start bare",
                "node_end bare",
                "node_start unknown",
                "node_end unknown",
            ],
            await Database.ThreadEventsAsync("thread_123")
        );
        var events = await Database.AllAsync("events");
        Assert.Equal(41_230, events.Sum(e => Number(e, "input_tokens")));
        Assert.Equal(41_230, (await Database.AllAsync("steps")).Sum(s => Number(s, "input_tokens")));
        var closing = events.Single(e => e["event_type"] is "node_end" && e["node_name"] is "plan");
        Assert.Equal(
            (1200, "in-tool", "reply of in-tool", "support"),
            (Number(closing, "input_tokens"), closing["model"], closing["llm_output"], closing["graph_id"])
        );
        Checks.SameJson("""[{"role":"user","content":"a"},{"role":"user","content":"b"}]""", (string)closing["llm_input"]);
        Assert.Null(closing.GetValueOrDefault("cache_read_tokens"));
        Assert.Equal(["cancelled", "no such order"], events.Select(e => e.GetValueOrDefault("error")).OfType<string>().Order());
    }

    [Fact]
    public async Task Running_work_is_visible_and_shows_as_abandoned_once_its_process_falls_silent()
    {
        var run = Run("r");
        await WriteAsync(run.Running() with { HeartbeatAt = Origin }, Step(run, "plan", StepKind.Node, 1, 2).Running());

        Assert.Equal(RecordStatus.Running, (await Store.GetRunAsync("r")).Run.Status);
        Assert.Equal(["node_start plan"], await Database.ThreadEventsAsync("thread_123"));
        Assert.Equal(["r"], await IdsAsync(new() { Status = RecordStatus.Running }));
        Assert.Equal(0, await Store.PruneAsync(At(5000)));

        Time.Advance(TimeSpan.FromMinutes(3));
        var tree = await Store.GetRunAsync("r");
        Assert.Equal((RecordStatus.Abandoned, RecordStatus.Abandoned), (tree.Run.Status, tree.Steps[0].Status));
        Assert.Equal(["r"], await IdsAsync(new() { Status = RecordStatus.Abandoned }));
        Assert.Empty(await IdsAsync(new() { Status = RecordStatus.Running }));
        Assert.Equal(1, await Store.PruneAsync(At(5000)));
    }

    [Fact]
    public async Task A_step_that_ends_after_its_run_still_counts()
    {
        var run = Run("r");
        await WriteAsync(run);
        Assert.Equal(new(), (await Store.GetRunAsync("r")).Run.Totals);

        await WriteAsync(Call(run, "late", 5000, 70));

        var stored = (await Store.GetRunAsync("r")).Run;
        Assert.Equal((RecordStatus.Completed, 70), (stored.Status, stored.Totals.InputTokens));
    }

    [Theory]
    [InlineData("""{"a.b":{"$set":1,"":2},"$ref":"x","_json":3}""")]
    [InlineData("""{"_json":"not the wrapper"}""")]
    [InlineData(
        """{"big":123456789012345678901234567890,"fine":0.10000000000000000001,"n":null,"t":true,"when":{"$date":"2020-01-01"}}"""
    )]
    [InlineData("""{"plain":[1,2.5,"three",{"four":false}]}""")]
    [InlineData(null)]
    public async Task Awkward_arguments_round_trip(string? json)
    {
        json ??= new string('[', 200) + new string(']', 200);
        var run = Run("r");
        await WriteAsync(run, Step(run, "tool", StepKind.Tool, 1, 2) with { InputsJson = json });

        var options = new System.Text.Json.JsonDocumentOptions { MaxDepth = 256 };
        var stored = (await Store.GetRunAsync("r")).Steps[0].InputsJson;
        Assert.True(
            System.Text.Json.JsonElement.DeepEquals(
                System.Text.Json.JsonElement.Parse(json, options),
                System.Text.Json.JsonElement.Parse(stored, options)
            ),
            stored
        );
    }

    [Fact]
    public async Task Text_that_no_database_takes_is_replaced_and_the_batch_survives()
    {
        await using var rig = new Rig(build: b => b.AddSink(Store));
        await rig.Monitor.RunAsync("n\0ame", "t\ud800", async () =>
        {
            await rig.CallAsync(
                """{"model":"m\u0000","messages":[{"role":"user","content":"a\u0000b\ud800c"}],"x":1e999999}"""
            );
            await rig.Monitor.ToolAsync("tool", new Dictionary<string, string> { ["k\0"] = "\udc00" }, () =>
                Task.FromResult("\0")
            );
        });
        await rig.RunsAsync();

        var tree = Assert.Single(await Store.GetThreadAsync("t\ud800").ToListAsync());
        Assert.Equal(("n\uFFFDame", "a\uFFFDb\uFFFDc"), (tree.Run.RunName, tree.Calls().Single().InputMessages[0].Text));
        Checks.SameJson("""{"k\uFFFD":"\uFFFD"}""", tree.Steps[1].InputsJson);
    }

    [Fact]
    public async Task Runs_are_filtered_and_paged_without_gaps_when_times_tie()
    {
        await WriteAsync([
            .. Enumerable
                .Range(0, 70)
                .Select(i =>
                    Run($"r{i:00}", i < 60 ? "long" : null, start: i / 3 * 400) with
                    {
                        RunName = i % 2 == 0 ? "even" : "odd",
                        UserId = $"u{i % 35}",
                        Tags = i == 7 ? ["x", "vip"] : ["vip-not"],
                        ParentRunId = i == 9 ? "r08" : null,
                        Status = i == 5 ? RecordStatus.Failed : RecordStatus.Completed,
                    }
                ),
        ]);

        Assert.Equal(Enumerable.Range(0, 70).Reverse().Select(i => $"r{i:00}"), await IdsAsync(new() { PageSize = 7 }));
        Assert.Equal(["r38"], await IdsAsync(new() { UserId = "u3", Name = "even" }));
        Assert.Equal(["r07"], await IdsAsync(new() { Tag = "vip" }));
        Assert.Equal(["r09"], await IdsAsync(new() { ParentRunId = "r08" }));
        Assert.Equal(["r05"], await IdsAsync(new() { Status = RecordStatus.Failed }));
        Assert.Equal(
            ["r05", "r04", "r03"],
            await IdsAsync(new() { Since = At(400), Before = At(800).ToOffset(TimeSpan.FromHours(2)) })
        );
        Assert.Equal(
            Enumerable.Range(0, 60).Select(i => $"r{i:00}"),
            (await Store.GetThreadAsync("long").ToListAsync()).Select(t => t.Run.RunId)
        );
        await Assert.ThrowsAsync<ArgumentException>(() => Store.ListRunsAsync(new() { Cursor = "nonsense" }));
    }

    [Fact]
    public async Task Reading_or_erasing_a_store_that_does_not_exist_creates_nothing()
    {
        Assert.Empty(await IdsAsync(new()));
        Assert.Null(await Store.GetRunAsync("r"));
        Assert.Equal(0, await Store.EraseUserAsync("u"));
        Assert.True(await IsUntouchedAsync());
    }

    [Fact]
    public async Task Many_processes_create_the_schema_at_once()
    {
        var workers = Enumerable.Range(0, 5).Select(_ => ChildProcess.Worker(Database.Variables)).ToList();
        await Task.WhenAll(workers.Select(w => w.LineAsync("ready")));
        await Task.WhenAll(workers.Select(w => w.AskAsync("runs 3 shared")));
        var flushed = await Task.WhenAll(workers.Select(w => w.AskAsync("flush 60", "flushed")));
        workers.ForEach(w => w.Dispose());

        Assert.All(flushed, answer => Assert.Equal(["True"], answer));
        Assert.Equal(
            Enumerable.Repeat<long?>(500, 15),
            (await Store.ListRunsAsync(new())).Runs.Select(r => r.Totals.InputTokens)
        );
    }

    [Fact]
    public async Task Erasure_and_pruning_remove_all_text_of_their_runs_and_none_that_others_use()
    {
        RunRecord ann = Run("ann", "shared") with { UserId = "ann" },
            bob = Run("bob", "shared", 100) with { UserId = "bob" },
            old = Run("old", null, -9000),
            gone = Run("gone", "other", 200);
        await WriteAsync(
            ann,
            bob,
            old,
            gone,
            Call(ann, "ANN", 1, 1, null, "COMMON", "ANN-TEXT"),
            Call(bob, "bob", 1, 1, null, "COMMON"),
            Call(old, "OLD", 1, 1, null, "OLD-TEXT"),
            Call(gone, "GONE", 1, 1, null, "GONE-TEXT")
        );
        await WriteAsync(Call(old, "OLD", 1, 1) with { Revision = 3, ModelCall = new() });
        await WriteAsync([.. Enumerable.Range(0, 230).Select(i => Run($"bulk{i}", "other", 300 + i))]);

        Assert.Equal(
            (1, 231, 1),
            (await Store.EraseUserAsync("ann"), await Store.EraseThreadAsync("other"), await Store.PruneAsync(Origin))
        );

        Assert.Equal(["bob"], await IdsAsync(new()));
        Assert.Equal("COMMON", (await Store.GetRunAsync("bob")).Calls().Single().InputMessages.Single().Text);
        Assert.DoesNotMatch("ANN|OLD|GONE", await Database.DumpAsync());
    }

    [Fact]
    public async Task Erasing_beside_a_live_writer_takes_no_message_from_a_stored_call()
    {
        var eraser = Database.Open();
        for (var round = 0; round < 30; round++)
        {
            RunRecord doomed = Run($"doomed{round}", $"t{round}") with { UserId = "doomed" },
                kept = Run($"kept{round}", $"t{round}");
            await WriteAsync(doomed, Call(doomed, "a", 1, 1, null, "history"));

            await Task.WhenAll(
                Task.Run(() => eraser.EraseUserAsync("doomed")),
                Task.Run(() => WriteAsync(kept, Call(kept, "a", 1, 1, null, "history")))
            );

            Assert.Equal("history", (await Store.GetRunAsync(kept.RunId)).Calls().Single().InputMessages.Single().Text);
        }
    }

    [Fact]
    public async Task Someone_elses_table_is_left_alone_and_the_message_names_the_setting()
    {
        await CreateForeignRunsAsync();

        var refusal = await Assert.ThrowsAsync<SinkException>(() => WriteAsync(Run("r")));

        Assert.Matches("not Stakeout's.*(STAKEOUT_DB|STAKEOUT_POSTGRES_SCHEMA|MONGO_DB)", refusal.Message);
        Assert.Equal("theirs", Assert.Single(await Database.AllAsync("runs"))["note"]);
    }

    [Fact]
    public async Task A_newer_schema_is_refused_by_name()
    {
        await WriteAsync(Run("r"));
        await SetVersionAsync(99);

        Assert.Contains(
            "version 99",
            (await Assert.ThrowsAsync<SinkException>(() => Database.Open().WriteAsync([Run("s")], default).AsTask())).Message
        );
        await Assert.ThrowsAsync<SinkException>(() => Database.Open().GetRunAsync("r"));
        Assert.Single(await Database.AllAsync("runs"));
    }

    internal Task WriteAsync(params MonitorRecord[] records) => Store.WriteAsync(records, default).AsTask();

    protected abstract Task<bool> IsUntouchedAsync();

    protected virtual Task CreateForeignRunsAsync() => Database.QueryAsync("CREATE TABLE runs AS SELECT 'theirs' AS note");

    protected virtual Task SetVersionAsync(int version) =>
        Database.QueryAsync($"UPDATE stakeout_schema SET version = {version}");

    private static long Number(Dictionary<string, object> row, string column) =>
        Convert.ToInt64(row.GetValueOrDefault(column), System.Globalization.CultureInfo.InvariantCulture);

    private async Task<List<string>> IdsAsync(RunQuery query)
    {
        var page = await Store.ListRunsAsync(query);
        return
        [
            .. page.Runs.Select(r => r.RunId),
            .. page.NextCursor is null ? [] : await IdsAsync(query with { Cursor = page.NextCursor }),
        ];
    }
}

public abstract class SqlStoreContract(string kind, string explain) : StoreContract(kind)
{
    [Fact]
    public async Task A_resent_message_is_stored_once_in_its_thread()
    {
        for (var turn = 1; turn <= 5; turn++)
        {
            var run = Run($"r{turn}");
            await WriteAsync(run, Call(run, "chat", 1, 1, null, [.. Enumerable.Range(0, turn).Select(i => $"message {i}")]));
        }

        Assert.Equal(5 + 1, (await Database.AllAsync("messages")).Count);
    }

    [Fact]
    public async Task The_thread_query_scans_no_table()
    {
        await WriteAsync([
            .. Enumerable
                .Range(0, 3000)
                .Select(i => Run($"r{i}", $"thread_{i}"))
                .SelectMany(run => new MonitorRecord[] { run, Step(run, "n", StepKind.Node, 1, 2) }),
        ]);
        await Database.QueryAsync("ANALYZE");

        var plan = await Database.QueryAsync(
            $"{explain} SELECT r.run_id, e.timestamp, e.event_type, e.node_name, e.latency_ms, e.error FROM events e JOIN runs r ON r.run_id = e.run_id WHERE r.thread_id = 'thread_123' ORDER BY e.timestamp ASC"
        );

        var text = string.Join('\n', plan.Select(row => row.Values.Last()));
        Assert.True(
            text.Contains("runs_by_thread", StringComparison.Ordinal)
                && !System.Text.RegularExpressions.Regex.IsMatch(text, @"Seq Scan|SCAN (s|r|c|runs|steps|last_call)\b"),
            text
        );
    }
}
