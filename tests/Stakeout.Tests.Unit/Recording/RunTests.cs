using System.Diagnostics;

namespace Stakeout.Tests.Recording;

public sealed class RunTests : MonitorFixture
{
    [Fact]
    public async Task A_run_records_its_tree()
    {
        var tree = await RecordSupportAsync();

        Assert.Equal("node:plan(tool:lookup retriever:docs) decision:route", tree.Shape());
    }

    [Fact]
    public async Task A_run_records_its_labels()
    {
        var run = (await RecordSupportAsync()).Run;

        Assert.Equal("t", run.ThreadId);
        Assert.Equal("u", run.UserId);
        Assert.Equal(["vip", "late"], run.Tags);
        Assert.Equal("pro", run.Metadata["plan"]);
    }

    [Fact]
    public async Task A_run_records_the_content_of_each_step()
    {
        var tree = await RecordSupportAsync();

        Assert.Equal("""{"question":"why"}""", tree.Run.InputsJson);
        Assert.Equal("42", tree.Run.OutputsJson);
        Assert.Equal("""{"id":7}""", tree.Steps[1].InputsJson);
        Assert.Equal("[1,2]", tree.Steps[1].OutputsJson);
        Assert.Equal("""{"choice":"refund","reason":"it is late","alternatives":["escalate"]}""", tree.Steps[3].OutputsJson);
    }

    [Fact]
    public async Task A_step_takes_its_latency_from_the_clock() =>
        Assert.Equal(250, (await RecordSupportAsync()).Steps[0].LatencyMs);

    [Fact]
    public async Task A_step_inherits_the_prompt_version() =>
        Assert.Equal("v2", (await RecordSupportAsync()).Steps[0].PromptVersion);

    [Fact]
    public async Task No_two_events_of_a_run_share_a_time()
    {
        var steps = (await RecordSupportAsync()).Steps;

        Assert.Distinct(steps.SelectMany(step => new[] { step.StartedAt, step.EndedAt }));
    }

    [Fact]
    public async Task A_run_without_model_calls_has_unknown_totals() =>
        Assert.Equal(new RunTotals(), (await RecordSupportAsync()).Run.Totals);

    [Theory]
    [InlineData("error", RecordStatus.Failed)]
    [InlineData("cancel", RecordStatus.Cancelled)]
    [InlineData("timeout", RecordStatus.Failed)]
    public async Task An_exception_is_recorded_on_its_way_to_the_caller(string kind, RecordStatus status)
    {
        Exception thrown = kind switch
        {
            "error" => new InvalidOperationException("no"),
            "cancel" => new OperationCanceledException("no"),
            _ => new TaskCanceledException("no", new TimeoutException()),
        };

        var caught = await Record.ExceptionAsync(() =>
            Monitor.RunAsync("run", () => Monitor.NodeAsync("node", () => throw thrown))
        );

        Assert.Same(thrown, caught);
        var tree = await Rig.RunAsync();
        foreach (var record in new MonitorRecord[] { tree.Run, tree.Steps.Single() })
        {
            Assert.Equal(status, record.Status);
            Assert.Equal("no", record.Error);
            Assert.Equal(thrown.GetType().FullName, record.ErrorType);
        }
    }

    [Fact]
    public async Task A_scope_is_visible_while_it_runs()
    {
        using var run = Monitor.StartRun("run");
        using var tool = Monitor.StartTool("first", null);

        Assert.Equal("tool:first?", (await Rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_disposed_scope_restores_the_context()
    {
        var before = Activity.Current;

        using (Monitor.StartRun("run"))
        {
            Monitor.StartTool("first", null).Dispose();
            Monitor.StartNode("second").Dispose();
        }

        Assert.Same(before, Activity.Current);
        Assert.Equal("tool:first node:second", (await Rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_scope_ends_as_it_was_told_to()
    {
        using (Monitor.StartRun("run"))
        {
            using (var step = Monitor.StartTool("text", null))
            {
                step.Fail("broken");
            }

            using (var step = Monitor.StartRetrieval("exception", "query"))
            {
                step.Fail(new IOException("disk"));
            }

            using (var step = Monitor.StartNode("cancelled"))
            {
                step.Cancel();
            }
        }

        Assert.Equal("tool:text! retriever:exception! node:cancelled~", (await Rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_scope_disposed_by_another_flow_leaves_that_flows_context_alone()
    {
        var scope = await Task.Run(() => Monitor.StartRun("run"));
        using var own = new Activity("own").Start();

        scope.Dispose();

        Assert.Same(own, Activity.Current);
        Assert.Equal(RecordStatus.Completed, (await Rig.RunAsync()).Run.Status);
    }

    [Fact]
    public async Task A_lone_step_gets_a_run_in_the_current_thread()
    {
        using (Monitor.BeginThread("t", "u"))
        {
            await Monitor.NodeAsync("lone", () => Task.CompletedTask);
        }

        var run = (await Rig.RunAsync()).Run;
        Assert.Equal("lone", run.RunName);
        Assert.Equal("t", run.ThreadId);
        Assert.Equal("u", run.UserId);
        Assert.Equal(RecordStatus.Completed, run.Status);
    }

    [Fact]
    public async Task A_thread_ends_with_its_scope()
    {
        Monitor.BeginThread("t").Dispose();

        await Monitor.NodeAsync("after", () => Task.CompletedTask);

        Assert.Null((await Rig.RunAsync()).Run.ThreadId);
    }

    [Fact]
    public async Task A_child_run_continues_its_parents_trace()
    {
        var (parent, child) = await RecordNestedRunsAsync();

        Assert.Equal("t", child.ThreadId);
        Assert.Equal(parent.RunId, child.ParentRunId);
        Assert.Equal(parent.TraceId, child.TraceId);
    }

    [Fact]
    public async Task A_child_run_keeps_its_own_totals()
    {
        var (parent, child) = await RecordNestedRunsAsync();

        Assert.Null(parent.Totals.InputTokens);
        Assert.Equal(10, child.Totals.InputTokens);
    }

    [Fact]
    public async Task Scopes_that_are_never_disposed_begin_a_new_tree_at_the_depth_limit()
    {
        await Task.Run(() =>
        {
            for (var i = 0; i <= RecordLimits.MaxDepth; i++)
            {
                Monitor.StartNode("leaked");
            }
        });

        var runs = await Rig.RunsAsync();
        Assert.Equal([1, RecordLimits.MaxDepth], runs.Select(run => run.Steps.Count).Order());
        Assert.Contains("nest a run more than 512 deep", Rig.Log.ToString());
    }

    [Fact]
    public async Task A_run_keeps_only_its_first_128_labels()
    {
        using (var scope = Monitor.StartRun("run"))
        {
            for (var i = 0; i < 200; i++)
            {
                scope.AddTag($"tag{i}");
                scope.SetMetadata($"key{i}", "value");
            }
        }

        var run = (await Rig.RunAsync()).Run;
        Assert.Equal(Enumerable.Range(0, 128).Select(i => $"tag{i}"), run.Tags);
        Assert.Equal(128, run.Metadata.Count);
    }

    [Fact]
    public async Task A_run_that_asks_for_hashing_without_a_key_keeps_no_content()
    {
        Monitor.StartRun(new RunOptions("run") { ContentMode = ContentMode.Hashed, Inputs = "private" }).Dispose();

        Assert.Null((await Rig.RunAsync()).Run.InputsJson);
        Assert.Contains("Set Privacy:HashKey", Rig.Log.ToString());
    }

    private async Task<(RunRecord Parent, RunRecord Child)> RecordNestedRunsAsync()
    {
        await Monitor.RunAsync("parent", "t", () =>
            Monitor.NodeAsync("node", () => Monitor.RunAsync("child", () => Rig.CallAsync()))
        );

        var runs = (await Rig.RunsAsync()).ToDictionary(tree => tree.Run.RunName, tree => tree.Run);
        return (runs["parent"], runs["child"]);
    }

    private async Task<RunTree> RecordSupportAsync()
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

        var answer = await Monitor.RunAsync(options, AnswerAsync, default);

        Assert.Equal(42, answer);
        return await Rig.RunAsync();
    }

    private async Task<int> AnswerAsync(RunScope run, CancellationToken cancellationToken)
    {
        run.AddTag("late");
        await Monitor.NodeAsync("plan", PlanAsync);
        Monitor.RecordDecision("route", "refund", "it is late", ["escalate"]);
        return 42;
    }

    private async Task PlanAsync()
    {
        await Monitor.ToolAsync("lookup", new { id = 7 }, () => Task.FromResult(new[] { 1, 2 }));
        await Monitor.RetrievalAsync("docs", "refunds", () => Task.FromResult("found"));
        Time.Advance(TimeSpan.FromMilliseconds(250));
    }
}
