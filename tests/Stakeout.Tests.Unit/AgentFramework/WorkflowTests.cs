using System.Diagnostics;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Agents.AI.Workflows.InProc;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.AgentFramework;

public sealed class WorkflowTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public static TheoryData<bool, bool> WaysToRun =>
        new()
        {
            { false, false },
            { true, false },
            { false, true },
        };

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [MemberData(nameof(WaysToRun))]
    public async Task Each_execution_is_a_node_with_its_own_calls(bool lockstep, bool ownTelemetry)
    {
        var (tree, _) = await RunFanAsync(lockstep, ownTelemetry);

        Assert.Equal(
            "node:again node:again node:again node:again node:join node:join node:left(llm) node:right(llm) node:split",
            tree.Shape(sorted: true)
        );
        Assert.Equal("fan", tree.Run.RunName);
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal(20, tree.Run.Totals.InputTokens);
    }

    [Theory]
    [MemberData(nameof(WaysToRun))]
    public async Task The_hosts_trace_is_connected(bool lockstep, bool ownTelemetry)
    {
        var (_, trace) = await RunFanAsync(lockstep, ownTelemetry);

        Assert.Equal(12, trace.Count(span => span.Source.Name == _rig.SourceName));
        Assert.Equal(ownTelemetry, trace.Exists(span => span.Source.Name != _rig.SourceName));
        Assert.Single(trace, span => !trace.Exists(parent => parent.SpanId == span.ParentSpanId));
    }

    [Fact]
    public async Task A_failing_executor_fails_its_node()
    {
        var tree = await RunBrokenAsync();

        Assert.Equal("node:first node:broken!", tree.Shape());
        Assert.Equal("System.IO.IOException", tree.Steps[1].ErrorType);
    }

    [Fact]
    public async Task A_failing_executor_fails_the_run()
    {
        var tree = await RunBrokenAsync();

        Assert.Equal(RecordStatus.Failed, tree.Run.Status);
        Assert.Equal("no", tree.Run.Error);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_workflow_that_pauses_for_approval_resumes_in_the_same_thread(bool fromCheckpoint)
    {
        var checkpoints = CheckpointManager.CreateInMemory();
        var draft = Step("draft");
        var approval = RequestPort.Create<int, int>("approval");
        var publish = Step("publish");
        var run = await InProcessExecution.RunAsync(Build(), 0, checkpoints);
        var request = run.OutgoingEvents.OfType<RequestInfoEvent>().Single().Request;
        if (fromCheckpoint)
        {
            await run.DisposeAsync();
            run = await InProcessExecution.ResumeAsync(Build(), run.Checkpoints[^1], checkpoints);
        }

        await run.ResumeAsync([request.CreateResponse(1)]);
        await run.DisposeAsync();

        var trees = await _rig.RunsAsync();
        Assert.Equal(["node:draft node:approval", "node:approval node:publish"], trees.Select(tree => tree.Shape()));
        Assert.All(trees, tree => Assert.Equal(run.SessionId, tree.Run.ThreadId));
        Assert.All(trees, tree => Assert.Equal(RecordStatus.Completed, tree.Run.Status));

        Workflow Build() =>
            new WorkflowBuilder(draft).AddEdge(draft, approval).AddEdge(approval, publish).Build().UseStakeout(_rig.Monitor);
    }

    [Fact]
    public async Task Two_monitors_in_turn_each_get_their_run()
    {
        await using var later = new Rig();
        var workflow = new WorkflowBuilder(Step("only")).Build();

        await RunAsync(workflow.UseStakeout(_rig.Monitor), InProcessExecution.Concurrent);
        await RunAsync(workflow.UseStakeout(later.Monitor), InProcessExecution.Concurrent);

        Assert.Equal("node:only", (await _rig.RunAsync()).Shape());
        Assert.Equal("node:only", (await later.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_run_under_way_stays_with_the_monitor_that_it_began_with()
    {
        await using var later = new Rig();
        Workflow workflow = null;
        Func<int, int> switchMonitor = number =>
        {
            workflow.UseStakeout(later.Monitor);
            return number;
        };
        var first = switchMonitor.BindAsExecutor("first");
        workflow = new WorkflowBuilder(first).AddEdge(first, Step("second")).Build();

        await RunAsync(workflow.UseStakeout(_rig.Monitor), InProcessExecution.OffThread);

        Assert.Equal("node:first node:second", (await _rig.RunAsync()).Shape());
        Assert.Empty(await later.RunsAsync());
    }

    private static async Task RunAsync(Workflow workflow, InProcessExecutionEnvironment environment)
    {
        var run = await environment.RunAsync(workflow, 0);
        await run.DisposeAsync();
    }

    private async Task<RunTree> RunBrokenAsync()
    {
        Func<int, int> fail = _ => throw new IOException("no");
        var first = Step("first");
        var workflow = new WorkflowBuilder(first).AddEdge(first, fail.BindAsExecutor("broken")).Build();
        await RunAsync(workflow.UseStakeout(_rig.Monitor), InProcessExecution.Default);
        return await _rig.RunAsync();
    }

    /// <summary>Runs a workflow that fans out, fans in and then loops, under a host that collects spans.</summary>
    private async Task<(RunTree Tree, List<Activity> Trace)> RunFanAsync(bool lockstep, bool ownTelemetry)
    {
        List<Activity> spans = [];
        using var source = new ActivitySource($"App.{Guid.NewGuid():N}");
        using var host = Sdk.CreateTracerProviderBuilder()
            .AddSource(_rig.SourceName, source.Name)
            .AddInMemoryExporter(spans)
            .Build();
        var split = Step("split");
        var left = Step("left", callsModel: true);
        var right = Step("right", callsModel: true);
        var join = Step("join");
        var again = Step("again");
        var builder = new WorkflowBuilder(split)
            .WithName("fan")
            .AddFanOutEdge(split, [left, right])
            .AddFanInBarrierEdge([left, right], join)
            .AddEdge(join, again)
            .AddEdge<int>(again, again, number => number < 5);
        if (ownTelemetry)
        {
            builder.WithOpenTelemetry(activitySource: source);
        }

        var environment = lockstep ? InProcessExecution.Lockstep : InProcessExecution.OffThread;
        await RunAsync(builder.Build().UseStakeout(_rig.Monitor), environment);

        var tree = await _rig.RunAsync();
        return (tree, spans.FindAll(span => span.TraceId.ToHexString() == tree.Run.TraceId));
    }

    private ExecutorBinding Step(string id, bool callsModel = false)
    {
        Func<int, ValueTask<int>> increment = async number =>
        {
            if (callsModel)
            {
                await _rig.CallAsync();
            }

            return number + 1;
        };
        return increment.BindAsExecutor(id, threadsafe: true);
    }
}
