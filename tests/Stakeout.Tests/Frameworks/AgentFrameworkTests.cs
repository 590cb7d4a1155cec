using System.ClientModel;
using System.Diagnostics;
using Microsoft.Agents.AI;
using Microsoft.Agents.AI.Workflows;
using Microsoft.Extensions.AI;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Frameworks;

public sealed class AgentFrameworkTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_session_is_one_thread_also_after_it_is_saved_and_restored()
    {
        await using var server = await ModelServer.StartAsync(_ => new("ok"));
        var agent = Agent(server, "helper");
        var session = await agent.CreateSessionAsync();

        await agent.RunAsync("one", session);
        await agent.RunAsync("two", await agent.DeserializeSessionAsync(await agent.SerializeSessionAsync(session)));
        await agent.RunAsync("other", await agent.CreateSessionAsync());

        var runs = (await _rig.RunsAsync()).ConvertAll(tree => tree.Run);
        Assert.Equal([true, true, false], runs.Select(run => run.ThreadId == runs[0].ThreadId));
        Assert.Equal(("helper", "\"two\"", "\"ok\""), (runs[1].RunName, runs[1].InputsJson, runs[1].OutputsJson));
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public async Task Fan_out_fan_in_and_loops_give_a_node_for_each_execution_with_its_own_calls(
        bool lockstep,
        bool ownTelemetry
    )
    {
        List<Activity> spans = [];
        using var source = new ActivitySource($"App.{Guid.NewGuid():N}");
        using var host = Sdk.CreateTracerProviderBuilder()
            .AddSource(_rig.SourceName, source.Name)
            .AddInMemoryExporter(spans)
            .Build();
        ExecutorBinding split = Step("split"),
            left = Step("left", callsModel: true),
            right = Step("right", callsModel: true),
            join = Step("join"),
            again = Step("again");
        var builder = new WorkflowBuilder(split)
            .WithName("fan")
            .AddFanOutEdge(split, [left, right])
            .AddFanInBarrierEdge([left, right], join)
            .AddEdge(join, again)
            .AddEdge<int>(again, again, n => n < 5);

        await (
            await (lockstep ? InProcessExecution.Lockstep : InProcessExecution.OffThread).RunAsync(
                (ownTelemetry ? builder.WithOpenTelemetry(activitySource: source) : builder).Build().UseStakeout(_rig.Monitor),
                0
            )
        ).DisposeAsync();

        var tree = await _rig.RunAsync();
        Assert.Equal(
            "node:again node:again node:again node:again node:join node:join node:left(llm) node:right(llm) node:split",
            tree.Shape(sorted: true)
        );
        Assert.Equal(("fan", RecordStatus.Completed, 20), (tree.Run.RunName, tree.Run.Status, tree.Run.Totals.InputTokens));
        var trace = spans.FindAll(s => s.TraceId.ToHexString() == tree.Run.TraceId);
        Assert.Equal(
            (12, ownTelemetry),
            (trace.Count(s => s.Source.Name == _rig.SourceName), trace.Exists(s => s.Source.Name == source.Name))
        );
        Assert.Single(trace, s => !trace.Exists(parent => parent.SpanId == s.ParentSpanId));
    }

    [Fact]
    public async Task A_failing_executor_fails_its_node_and_the_run()
    {
        var (first, broken) = (Step("first"), ((Func<int, int>)(_ => throw new IOException("no"))).BindAsExecutor("broken"));

        await (
            await InProcessExecution.RunAsync(
                new WorkflowBuilder(first).AddEdge(first, broken).Build().UseStakeout(_rig.Monitor),
                0
            )
        ).DisposeAsync();

        var tree = await _rig.RunAsync();
        Assert.Equal(
            ("node:first node:broken!", RecordStatus.Failed, "no", "System.IO.IOException"),
            (tree.Shape(), tree.Run.Status, tree.Run.Error, tree.Steps[1].ErrorType)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_workflow_that_pauses_for_approval_resumes_in_the_same_thread(bool fromCheckpoint)
    {
        var (checkpoints, draft, publish, approval) = (
            CheckpointManager.CreateInMemory(),
            Step("draft"),
            Step("publish"),
            RequestPort.Create<int, int>("approval")
        );
        var run = await InProcessExecution.RunAsync(Build(), 0, checkpoints);
        var request = run.OutgoingEvents.OfType<RequestInfoEvent>().Single().Request;
        if (fromCheckpoint)
        {
            await run.DisposeAsync();
            run = await InProcessExecution.ResumeAsync(Build(), run.Checkpoints[^1], checkpoints);
        }

        await run.ResumeAsync([request.CreateResponse(1)]);
        await run.DisposeAsync();

        var runs = await _rig.RunsAsync();
        Assert.Equal(["node:draft node:approval", "node:approval node:publish"], runs.Select(r => r.Shape()));
        Assert.All(runs, r => Assert.Equal((run.SessionId, RecordStatus.Completed), (r.Run.ThreadId, r.Run.Status)));

        Workflow Build() =>
            new WorkflowBuilder(draft).AddEdge(draft, approval).AddEdge(approval, publish).Build().UseStakeout(_rig.Monitor);
    }

    [Fact]
    public async Task A_hand_off_puts_both_agents_in_one_run()
    {
        await using var server = await ModelServer.StartAsync(talk =>
            talk.Instructions.Contains("triage", StringComparison.Ordinal)
                ? new(null, ("handoff", new { })) { Tokens = (1, 0, 1) }
                : new("done") { Tokens = (2, 0, 1) }
        );
        var (triage, billing) = (Agent(server, "triage"), Agent(server, "billing"));
        var workflow = AgentWorkflowBuilder
            .CreateHandoffBuilderWith(triage)
            .WithHandoff(triage, billing, "money")
            .Build()
            .UseStakeout(_rig.Monitor);

        await (
            await InProcessExecution.RunAsync(workflow, new List<ChatMessage> { new(ChatRole.User, "refund") })
        ).DisposeAsync();

        var tree = await _rig.RunAsync();
        Assert.Matches(@"node:triage\(node:triage\(llm\)\).*node:billing\(node:billing\(llm\)\)", tree.Shape());
        Assert.Equal(3, tree.Run.Totals.InputTokens);
    }

    [Theory]
    [InlineData(
        "WeatherChat",
        @"Oslo has 4 degrees(.|\n)*chat .*\n├─ llm.*\n├─ tool temperature.*\n├─ tool temperature.*\n└─ llm"
    )]
    [InlineData(
        "ReviewWorkflow",
        @"Six watts(.|\n)*slogan (.|\n)*node writer(.|\n)*tool researcher.*\n.*node researcher.*\n.*llm(.|\n)*node editor"
    )]
    public async Task The_samples_run_with_no_key(string sample, string expected)
    {
        using var folder = new TempFolder();

        var output = await ChildProcess.RunAsync(
            "dotnet",
            [Repository.Assembly($"samples/{sample}")],
            new() { ["STAKEOUT_SPOOL_DIR"] = folder.Path },
            folder.Path
        );

        Assert.Matches(expected, output);
    }

    private AIAgent Agent(LoopbackServer server, string name) =>
        new OpenAI.Chat.ChatClient("gpt-4o", new ApiKeyCredential("none"), new() { Endpoint = server.Address })
            .AsIChatClient()
            .AsAIAgent($"You do {name}.", name)
            .AsBuilder()
            .UseStakeout(_rig.Monitor)
            .Build();

    private ExecutorBinding Step(string id, bool callsModel = false) =>
        (
            (Func<int, ValueTask<int>>)(
                async n =>
                {
                    await (callsModel ? _rig.CallAsync() : Task.CompletedTask);
                    return n + 1;
                }
            )
        ).BindAsExecutor(id, threadsafe: true);
}
