using System.Globalization;
using System.Text.Json;
using Stakeout.Storage;
using static Stakeout.Tests.Support.Records;

namespace Stakeout.Tests.Storage.Contracts;

// What is written is read back, in whatever order it came.
public abstract partial class StoreContract
{
    public static TheoryData<int> WriterCounts => [1, 2, 3, 4];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Every_member_of_a_record_is_read_back(bool isUpdate)
    {
        var run = FullRun();
        var call = FullCall(run);
        await WriteAsync(isUpdate ? [run.Running(), call.Running()] : []);

        await WriteAsync(run, call);

        var tree = await Store.GetRunAsync(run.RunId);
        MonitorRecord[] written = [run, call];
        MonitorRecord[] read = [tree.Run, tree.Steps.Single()];
        Checks.SameJson(written.ToJson(), read.ToJson());
    }

    [Theory]
    [MemberData(nameof(WriterCounts))]
    public async Task Any_order_of_writes_gives_the_same_tree(int writers)
    {
        await WriteInDisorderAsync(writers);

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
        Assert.Equal(41_230, (await Database.AllAsync("steps")).Sum(step => Number(step, "input_tokens")));
    }

    [Theory]
    [MemberData(nameof(WriterCounts))]
    public async Task Any_order_of_writes_gives_the_same_events(int writers)
    {
        await WriteInDisorderAsync(writers);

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
        var errors = events.Select(e => e.GetValueOrDefault("error")).OfType<string>();
        Assert.Equal(["cancelled", "no such order"], errors.Order());
    }

    [Theory]
    [MemberData(nameof(WriterCounts))]
    public async Task In_any_order_of_writes_a_nodes_closing_event_carries_its_calls(int writers)
    {
        await WriteInDisorderAsync(writers);

        var events = await Database.AllAsync("events");
        var closing = events.Single(e => e["event_type"] is "node_end" && e["node_name"] is "plan");
        Assert.Equal(1200, Number(closing, "input_tokens"));
        Assert.Equal("in-tool", closing["model"]);
        Assert.Equal("reply of in-tool", closing["llm_output"]);
        Assert.Equal("support", closing["graph_id"]);
        Assert.Null(closing.GetValueOrDefault("cache_read_tokens"));
        if (EventsHoldMessages)
        {
            Checks.SameJson("""[{"role":"user","content":"a"},{"role":"user","content":"b"}]""", (string)closing["llm_input"]);
        }
    }

    [Fact]
    public async Task A_step_that_ends_after_its_run_still_counts()
    {
        var run = Run("r");
        await WriteAsync(run);
        Assert.Equal(new(), (await Store.GetRunAsync("r")).Run.Totals);

        await WriteAsync(Call(run, "late", 5000, 70));

        var stored = (await Store.GetRunAsync("r")).Run;
        Assert.Equal(RecordStatus.Completed, stored.Status);
        Assert.Equal(70, stored.Totals.InputTokens);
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

        var options = new JsonDocumentOptions { MaxDepth = 256 };
        var stored = (await Store.GetRunAsync("r")).Steps[0].InputsJson;
        Assert.True(JsonElement.DeepEquals(JsonElement.Parse(json, options), JsonElement.Parse(stored, options)), stored);
    }

    [Fact]
    public async Task Text_that_no_database_takes_is_replaced()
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
        Assert.Equal("n\uFFFDame", tree.Run.RunName);
        Assert.Equal("a\uFFFDb\uFFFDc", tree.Calls().Single().InputMessages[0].Text);
        Checks.SameJson("""{"k\uFFFD":"\uFFFD"}""", tree.Steps[1].InputsJson);
    }

    private static long Number(Dictionary<string, object> row, string column) =>
        Convert.ToInt64(row.GetValueOrDefault(column), CultureInfo.InvariantCulture);

    private static RunRecord FullRun() =>
        Run("r", start: 123_457) with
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

    private static StepRecord FullCall(RunRecord run) =>
        Step(run, "chat", StepKind.Llm, 1, 9) with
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

    private static async Task WriteInTurnAsync(MonitorStore store, IEnumerable<MonitorRecord[]> batches)
    {
        foreach (var batch in batches)
        {
            await store.WriteAsync(batch, default);
        }
    }

    /// <summary>
    /// Rival writers share out one run's records, which are shuffled, repeated and mixed with earlier revisions.
    /// </summary>
    private async Task WriteInDisorderAsync(int writers)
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
        new Random(Seed: writers).Shuffle(records);

        var batches = records.Chunk(writers).ToList();
        List<Task> writing = [];
        foreach (var writer in Enumerable.Range(0, writers))
        {
            var store = Database.Open();
            var share = batches.Where((_, index) => index % writers == writer);
            writing.Add(Task.Run(() => WriteInTurnAsync(store, share)));
        }

        await Task.WhenAll(writing);
    }
}
