using Stakeout.Storage;

namespace Stakeout.Tests.Collector.Spans;

public sealed class ArrivalOrderTests : IDisposable
{
    private static readonly (string, object) Agent = ("gen_ai.operation.name", "invoke_agent");
    private static readonly (string, object) Chat = ("gen_ai.operation.name", "chat");

    private readonly CollectorDatabase _database = new();

    /// <summary>Every order of three spans.</summary>
    public static TheoryData<string> Orders => ["012", "021", "102", "120", "201", "210"];

    [Fact]
    public async Task Spans_in_any_order_with_repeats_give_the_run_that_an_import_does()
    {
        var store = _database.Store;
        await store.ImportAsync(Traces.Otlp(Traces.Agent));
        var expected = await store.ExportWithoutRevisionsAsync();

        for (var seed = 0; seed < 8; seed++)
        {
            await store.PruneAsync(new Pruning(new() { ThreadId = "t-1" }), onProgress: null, default);

            await store.ReceiveOneByOneAsync(Arrivals.ShuffledAgent(seed));

            Assert.Equal(expected, await store.ExportWithoutRevisionsAsync());
            Assert.Equal(Traces.AgentInputTokens, _database.InputTokensOfEvents);
        }
    }

    [Fact]
    public async Task A_trace_without_GenAI_is_no_run()
    {
        await using var receiver = Arrivals.NewReceiver(_database.Store);

        await receiver.SendAsync(Traces.Agent[4], Traces.Agent[6]);

        Assert.Equal(0, _database.Number("SELECT count(*) FROM runs"));
    }

    [Fact]
    public async Task A_run_is_running_while_its_root_is_missing()
    {
        await using var receiver = Arrivals.NewReceiver(_database.Store);

        await receiver.SendAsync(Traces.Agent[2..]);

        var tree = await _database.Store.GetRunAsync(Traces.TraceId);
        Assert.Equal(RecordStatus.Running, tree.Run.Status);
    }

    [Fact]
    public async Task A_root_that_arrives_after_a_restart_ends_the_run()
    {
        await using var beforeRestart = Arrivals.NewReceiver(_database.Store);
        await using var afterRestart = Arrivals.NewReceiver(_database.Store);
        await beforeRestart.SendAsync(Traces.Agent[2..]);

        await afterRestart.SendAsync(Traces.Agent[..2]);

        var tree = await _database.Store.GetRunAsync(Traces.TraceId);
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal(Traces.AgentShape, tree.Shape());
        Assert.Equal(Traces.AgentInputTokens, tree.Run.Totals.InputTokens);
    }

    [Fact]
    public async Task A_restart_before_every_span_changes_nothing()
    {
        var store = _database.Store;
        await store.ImportAsync(Traces.Otlp(Traces.Agent));
        var expected = await store.ExportWithoutRevisionsAsync();

        for (var seed = 0; seed < 8; seed++)
        {
            await store.PruneAsync(new Pruning(new() { ThreadId = "t-1" }), onProgress: null, default);

            foreach (var span in Arrivals.ShuffledAgent(seed))
            {
                await store.ReceiveOneByOneAsync([span]);
            }

            Assert.Equal(expected, await store.ExportWithoutRevisionsAsync());
        }
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task The_apps_own_attributes_become_the_runs_metadata(string order)
    {
        var tree = await ReceiveAsync(
            order,
            Traces.Span(1, 0, "POST /ask", 0, 30, ("tenant.id", "acme")),
            Traces.Span(2, 1, "chat", 1, 20, Chat, ("tenant.id", "inner"), ("shop.plan", "gold")),
            Traces.Span(3, 2, "SELECT", 2, 9, ("shop.table", "orders"))
        );

        Assert.Equal(new Dictionary<string, string> { ["shop.plan"] = "gold", ["tenant.id"] = "acme" }, tree.Run.Metadata);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task The_outermost_labels_win(string order)
    {
        var tree = await ReceiveAsync(order, NestedAgents());

        Assert.Equal("outer", tree.Run.ThreadId);
        Assert.Equal("ann", tree.Run.UserId);
        Assert.Equal(["prod"], tree.Run.Tags);
        Assert.Equal("v7", tree.Steps[^1].PromptVersion);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task Erasing_a_thread_finds_messages_that_arrived_under_another(string order)
    {
        await ReceiveAsync(order, NestedAgents());

        await _database.Store.EraseThreadAsync("outer");

        Assert.Equal(0, _database.Number("SELECT count(*) FROM messages"));
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task A_wrappers_usage_does_not_go_to_one_of_several_calls(string order)
    {
        var tree = await ReceiveAsync(
            order,
            Traces.Span(1, 0, "wrapper", 0, 21, Chat, Used(300)),
            Traces.Span(2, 1, "silent", 1, 10, Chat),
            Traces.Span(3, 1, "telling", 11, 20, Chat, Used(200))
        );

        Assert.Equal(200, tree.Run.Totals.InputTokens);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task An_embedding_does_not_replace_its_agents_usage(string order)
    {
        var tree = await ReceiveAsync(
            order,
            Traces.Span(1, 0, "root", 0, 30),
            Traces.Span(2, 1, "agent", 1, 21, Agent, Used(30_000)),
            Traces.Span(3, 2, "embed", 2, 9, ("gen_ai.operation.name", "embeddings"), Used(8))
        );

        Assert.Equal(30_008, tree.Run.Totals.InputTokens);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task A_downstream_services_failure_does_not_fail_the_run_that_called_it(string order)
    {
        var tree = await ReceiveAsync(
            order,
            Traces.Span(1, 0, "invoke_agent caller", 0, 30, Agent),
            Traces.Span(2, 1, "POST /downstream", 1, 20).AsServer().Failed("downstream broke"),
            Traces.Span(3, 2, "chat", 2, 9, Chat)
        );

        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Null(tree.Run.Error);
    }

    [Fact]
    public async Task A_downstream_services_failure_does_not_fail_a_run_whose_own_root_is_still_to_come()
    {
        await _database.Store.ReceiveOneByOneAsync([
            Traces.Span(4, 3, "chat", 3, 9, Chat),
            Traces.Span(3, 2, "POST /downstream", 2, 20).AsServer().Failed("downstream broke"),
            Traces.Span(2, 1, "invoke_agent caller", 1, 30, Agent),
        ]);

        var tree = await _database.Store.GetRunAsync(Traces.TraceId);
        Assert.NotEqual(RecordStatus.Failed, tree.Run.Status);
        Assert.Null(tree.Run.Error);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public async Task A_failure_of_the_runs_own_root_fails_it(string order)
    {
        var tree = await ReceiveAsync(
            order,
            Traces.Span(1, 0, "POST /ask", 0, 30).AsServer().Failed("root broke"),
            Traces.Span(2, 1, "invoke_agent helper", 1, 20, Agent),
            Traces.Span(3, 2, "chat", 2, 9, Chat)
        );

        Assert.Equal(RecordStatus.Failed, tree.Run.Status);
        Assert.Equal("root broke", tree.Run.Error);
    }

    public void Dispose() => _database.Dispose();

    private static (string, object) Used(int tokens) => ("gen_ai.usage.input_tokens", tokens);

    private static object[] NestedAgents()
    {
        const string Prompt = """[{"role":"user","parts":[{"type":"text","content":"private"}]}]""";
        (string, object)[] outerLabels =
        [
            ("gen_ai.conversation.id", "outer"),
            ("user.id", "ann"),
            ("tag.tags", """["prod"]"""),
            ("llm.prompt_template.version", "v7"),
        ];
        return
        [
            Traces.Span(1, 0, "outer", 0, 21, [Agent, .. outerLabels]),
            Traces.Span(2, 1, "inner", 1, 10, Agent, ("gen_ai.conversation.id", "inner"), ("user.id", "bob")),
            Traces.Span(3, 2, "call", 2, 9, Chat, ("gen_ai.input.messages", Prompt)),
        ];
    }

    private async Task<RunTree> ReceiveAsync(string order, params object[] spans)
    {
        await _database.Store.ReceiveOneByOneAsync(order.Select(digit => spans[digit - '0']));
        return await _database.Store.GetRunAsync(Traces.TraceId);
    }
}
