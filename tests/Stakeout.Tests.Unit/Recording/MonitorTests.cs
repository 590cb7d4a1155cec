using System.Diagnostics;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Recording;

public sealed class MonitorTests : IAsyncDisposable
{
    private readonly FakeTimeProvider _time = new();
    private readonly Rig _rig;

    public MonitorTests() => _rig = new(o => o.TimeProvider = _time);

    private StakeoutMonitor Monitor => _rig.Monitor;

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_run_records_its_tree_labels_and_times()
    {
        var options = new RunOptions("support")
        {
            ThreadId = "t",
            UserId = "u",
            PromptVersion = "v2",
            Inputs = new { Question = "why" },
            Tags = { "vip" },
            Metadata = { ["plan"] = "pro" },
        };
        var answer = await Monitor.RunAsync(
            options,
            async (run, _) =>
            {
                run.AddTag("late");
                await Monitor.NodeAsync("plan", async () =>
                {
                    await Monitor.ToolAsync("lookup", new { id = 7 }, () => Task.FromResult(new[] { 1, 2 }));
                    await Monitor.RetrievalAsync("docs", "refunds", () => Task.FromResult("found"));
                    _time.Advance(TimeSpan.FromMilliseconds(250));
                });
                Monitor.RecordDecision("route", "refund", "it is late", ["escalate"]);
                return 42;
            },
            default
        );

        var tree = await _rig.RunAsync();
        Assert.Equal((42, "node:plan(tool:lookup retriever:docs) decision:route"), (answer, tree.Shape()));
        Assert.Equal(
            ("t", "u", """{"question":"why"}""", "42", "pro"),
            (tree.Run.ThreadId, tree.Run.UserId, tree.Run.InputsJson, tree.Run.OutputsJson, tree.Run.Metadata["plan"])
        );
        Assert.Equal(["vip", "late"], tree.Run.Tags);
        Assert.Equal((250, "v2"), (tree.Steps[0].LatencyMs, tree.Steps[0].PromptVersion));
        Assert.Equal(("""{"id":7}""", "[1,2]"), (tree.Steps[1].InputsJson, tree.Steps[1].OutputsJson));
        Assert.Equal("""{"choice":"refund","reason":"it is late","alternatives":["escalate"]}""", tree.Steps[3].OutputsJson);
        Assert.Equal(8, tree.Steps.SelectMany(s => new[] { s.StartedAt, s.EndedAt }).Distinct().Count());
        Assert.Equal(new(), tree.Run.Totals);
    }

    [Theory]
    [InlineData("error", RecordStatus.Failed)]
    [InlineData("cancel", RecordStatus.Cancelled)]
    [InlineData("timeout", RecordStatus.Failed)]
    public async Task An_exception_is_recorded_and_rethrown_unchanged(string kind, RecordStatus status)
    {
        Exception thrown = kind switch
        {
            "error" => new InvalidOperationException("no"),
            "cancel" => new OperationCanceledException("no"),
            _ => new TaskCanceledException("no", new TimeoutException()),
        };

        Assert.Same(
            thrown,
            await Record.ExceptionAsync(() => Monitor.RunAsync("run", () => Monitor.NodeAsync("node", () => throw thrown)))
        );

        var tree = await _rig.RunAsync();
        Assert.All<MonitorRecord>([tree.Run, tree.Steps.Single()], r =>
            Assert.Equal((status, "no", thrown.GetType().FullName), (r.Status, r.Error, r.ErrorType))
        );
    }

    [Fact]
    public async Task Scopes_are_visible_while_running_and_restore_the_context()
    {
        var before = Activity.Current;
        using (Monitor.StartRun("run"))
        {
            using (var tool = Monitor.StartTool("first", null))
            {
                Assert.Equal("tool:first?", (await _rig.RunAsync()).Shape());
                tool.Fail("broken");
            }

            Monitor.StartNode("second").Dispose();
        }

        Assert.Same(before, Activity.Current);
        Assert.Equal("tool:first! node:second", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_lone_step_gets_a_run_in_the_current_thread_and_a_child_run_keeps_its_own_totals()
    {
        using (Monitor.BeginThread("t", "u"))
        {
            await Monitor.NodeAsync("lone", () => Monitor.RunAsync("child", () => _rig.CallAsync()));
        }

        await Monitor.NodeAsync("after", () => Task.CompletedTask);

        var runs = (await _rig.RunsAsync()).ToDictionary(r => r.Run.RunName, r => r.Run);
        Assert.Equal(
            ("t", "u", null, RecordStatus.Completed),
            (runs["lone"].ThreadId, runs["lone"].UserId, runs["lone"].Totals.InputTokens, runs["lone"].Status)
        );
        Assert.Equal(
            ("t", runs["lone"].RunId, runs["lone"].TraceId, 10),
            (runs["child"].ThreadId, runs["child"].ParentRunId, runs["child"].TraceId, runs["child"].Totals.InputTokens)
        );
        Assert.Null(runs["after"].ThreadId);
    }

    [Theory]
    [InlineData(int.MaxValue, "node:inner(tool:t0 tool:t1)", RecordStatus.Completed, "\"01\"")]
    [InlineData(1, "node:inner~(tool:t0)", RecordStatus.Cancelled, "\"0\"")]
    public async Task A_stream_keeps_its_context_across_yields_and_leaves_the_callers_alone(
        int take,
        string shape,
        RecordStatus status,
        string output
    )
    {
        using var outer = new Activity("outer").Start();

        await foreach (var _ in Monitor.RunStreamAsync("run", () => Monitor.NodeStreamAsync("inner", Items)).Take(take))
        {
            Assert.Same(outer, Activity.Current);
        }

        var tree = await _rig.RunAsync();
        Assert.Equal(
            (shape, status, output, outer.SpanId.ToHexString()),
            (tree.Shape(), tree.Run.Status, tree.Run.OutputsJson, tree.Run.ParentSpanId)
        );
    }

    [Fact]
    public async Task A_stream_dropped_without_disposal_is_cancelled_when_it_has_idled()
    {
        var items = Monitor.RunStreamAsync("run", Items).GetAsyncEnumerator();
        await items.MoveNextAsync();

        _time.Advance(TimeSpan.FromMinutes(6));

        Assert.Equal(RecordStatus.Cancelled, (await _rig.RunAsync()).Run.Status);
        Assert.True(await items.MoveNextAsync());
    }

    [Fact]
    public async Task Arguments_are_copied_at_the_call_and_awkward_objects_become_placeholders()
    {
        var (cyclic, list, ran) = (new Dictionary<string, object>(), new List<int> { 1 }, new StrongBox<bool>());
        cyclic["self"] = cyclic;
        object[] results =
        [
            cyclic,
            new Throwing(() => throw new InvalidOperationException()),
            Lazy(ran),
            list.Where(_ => ran.Value = true),
            new { Task = new TaskCompletionSource<int>().Task, Items = list.AsEnumerable() },
        ];

        await Monitor.RunAsync("run", async () =>
        {
            await Monitor.ToolAsync("mutates", list, () => Task.Run(() => list.Add(2)));
            foreach (var result in results)
            {
                Assert.Same(result, await Monitor.ToolAsync("tool", null, () => Task.FromResult(result)));
            }
        });

        var steps = (await _rig.RunAsync()).Steps;
        Assert.Equal("[1]", steps[0].InputsJson);
        Assert.Equal(
            [
                "\"[Dictionary`2: not serialisable]\"",
                "\"[Throwing: not serialisable]\"",
                "\"[sequence: not read]\"",
                "\"[sequence: not read]\"",
                """{"task":"[Task`1: not read]","items":[1,2]}""",
            ],
            steps.Skip(1).Select(s => s.OutputsJson)
        );
        Assert.Equal((false, 2), (ran.Value, Monitor.GetStatus().Faults));
    }

    [Fact]
    public async Task Recording_a_data_reader_does_not_consume_it()
    {
        using var table = new System.Data.DataTable { Columns = { "id" }, Rows = { "1" } };

        using var reader = await Monitor.ToolAsync("query", null, () => Task.FromResult(table.CreateDataReader()));

        Assert.True(reader.Read());
    }

    [Theory]
    [InlineData(BudgetLimit.Cost)]
    [InlineData(BudgetLimit.Tokens)]
    [InlineData(BudgetLimit.ModelCalls)]
    public async Task Passing_a_budget_marks_the_run_calls_back_once_and_cancels_its_token(BudgetLimit limit)
    {
        List<BudgetExceededContext> raised = [];
        await using var rig = new Rig(o => o.OnBudgetExceeded = raised.Add);
        RunBudget budget = limit switch
        {
            BudgetLimit.Cost => new() { MaxCostUsd = 0.000075m },
            BudgetLimit.Tokens => new() { MaxTokens = 15 },
            _ => new() { MaxModelCalls = 1 },
        };
        List<bool> cancelled = [];

        await rig.Monitor.RunAsync(
            new RunOptions("run") { Budget = budget },
            async (run, _) =>
            {
                var token = run.BudgetExceeded;
                for (var i = 0; i < 3; i++)
                {
                    await rig.CallAsync();
                    cancelled.Add(token.IsCancellationRequested);
                }
            },
            default
        );

        var recorded = (await rig.RunAsync()).Run;
        Assert.Equal([false, true, true], cancelled);
        Assert.Equal((limit, RecordStatus.Completed), (recorded.ExceededBudget, recorded.Status));
        Assert.Equal((recorded.RunId, limit, 2), (raised.Single().RunId, raised[0].Limit, raised[0].Totals.ModelCalls));
    }

    [Fact]
    public async Task A_disabled_monitor_runs_the_delegates_and_allocates_nothing()
    {
        await using var rig = new Rig(o => o.Disabled = true);
        var (done, ran) = (Task.FromResult(1), 0);
        Func<Task<int>> body = () => ++ran > 0 ? done : null;
        Use();

        var before = GC.GetAllocatedBytesForCurrentThread();
        Use();

        Assert.Equal((0, 4), (GC.GetAllocatedBytesForCurrentThread() - before, ran));
        Assert.Empty(await rig.RunsAsync());

        void Use()
        {
            using var scope = rig.Monitor.StartRun("run", "t");
            _ = (rig.Monitor.RunAsync("run", "t", body), rig.Monitor.ToolAsync("tool", "x", body));
        }
    }

    private static IEnumerable<int> Lazy(StrongBox<bool> ran)
    {
        ran.Value = true;
        yield return 1;
    }

    private async IAsyncEnumerable<string> Items()
    {
        for (var i = 0; i < 2; i++)
        {
            await Monitor.ToolAsync($"t{i}", null, async () => await Task.Yield());
            yield return $"{i}";
        }
    }

    private sealed class Throwing(Func<int> value)
    {
        public int Value => value();
    }
}
