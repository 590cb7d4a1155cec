using System.Text.Json.Nodes;
using Stakeout.Collector.Spans;

namespace Stakeout.Tests.Collector.Spans;

/// <summary>Calls that two libraries report, and usage that comes only as a sum. Each span goes to a collector of its own.</summary>
public sealed class CountedOnceTests : IDisposable
{
    private const string Framework = "opentelemetry.instrumentation.langchain";
    private const string Client = "opentelemetry.instrumentation.openai";

    private static readonly (string, object) Agent = ("gen_ai.operation.name", "invoke_agent");
    private static readonly (string, object) Chat = ("gen_ai.operation.name", "chat");
    private static readonly (string, object) Model = ("gen_ai.request.model", "gpt-4o");
    private static readonly (string, object) NoOutput = ("gen_ai.usage.output_tokens", 0);
    private static readonly (string, object) RunningTotal = (MergeHints.RunningTotalOf, "researcher");

    private readonly CollectorDatabase _database = new();

    public static TheoryData<int> Seeds => [0, 1, 2, 3];

    public void Dispose() => _database.Dispose();

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_call_that_two_libraries_report_side_by_side_counts_once(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf("app", Traces.Span(1, 0, "POST /ask", 0, 500)),
            Signals.SpansOf(Framework, Call(2, 10, 100), Call(3, 200, 300)),
            Signals.SpansOf(Client, Call(4, 20, 99), Call(5, 210, 301))
        );

        Assert.Equal(2, totals.ModelCalls);
        Assert.Equal(200, totals.InputTokens);
        Assert.Equal(200, _database.InputTokensOfEvents);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Alike_calls_at_the_same_time_are_paired_one_to_one(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Call(2, 10, 100), Call(3, 11, 101), Call(4, 12, 102)),
            Signals.SpansOf(Client, Call(5, 20, 90), Call(6, 21, 91), Call(7, 22, 92))
        );

        Assert.Equal(3, totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_framework_span_without_usage_is_paired_with_the_clients(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Traces.Span(2, 1, "chat", 10, 100, Chat, Model)),
            Signals.SpansOf(Client, Call(3, 20, 99))
        );

        Assert.Equal(1, totals.ModelCalls);
        Assert.Equal(100, totals.InputTokens);
    }

    [Theory]
    [InlineData(Framework, 20, 99, 100, null)]
    [InlineData(Client, 101, 150, 100, null)]
    [InlineData(Client, 20, 150, 100, null)]
    [InlineData(Client, 20, 99, 101, null)]
    [InlineData(Client, 20, 99, 100, "another")]
    public async Task Calls_that_differ_in_time_or_usage_or_id_or_share_their_library_both_count(
        string scope,
        int start,
        int end,
        int tokens,
        string responseId
    )
    {
        var totals = await ReceiveAsync(
            seed: 0,
            Signals.SpansOf(Framework, Call(2, 10, 100, responseId: "first")),
            Signals.SpansOf(scope, Call(3, start, end, tokens, responseId))
        );

        Assert.Equal(2, totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_clients_report_in_a_trace_of_its_own_joins_the_run(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Traces.Span(1, 0, "graph", 0, 3000, Agent), Call(2, 10, 1001)),
            Signals.SpansOf(Client, Call(3, 20, 999, parent: 0).InTrace(7), Call(4, 2000, 2100, parent: 0).InTrace(8))
        );

        var runs = await _database.Store.ListRunsAsync(new RunQuery());
        Assert.Equal([$"{8:x32}", Traces.TraceId], runs.Runs.Select(run => run.RunId));
        Assert.Equal(2, totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Alike_calls_of_different_lengths_are_paired_whatever_comes_first(int seed)
    {
        var totals = await ReceiveAsync(
            seed + 4,
            Signals.SpansOf(Framework, Call(2, 0, 100), Call(3, 10, 50), Call(4, 20, 30)),
            Signals.SpansOf(Client, Call(5, 1, 99), Call(6, 11, 49), Call(7, 21, 29))
        );

        Assert.Equal(3, totals.ModelCalls);
    }

    [Fact]
    public async Task A_question_taken_over_in_a_wrong_match_does_not_prevent_the_right_one()
    {
        await _database.Store.PostEachAsync([
            Signals.SpansOf(Framework, Traces.Span(2, 1, "chat", 0, 100, Chat, Used(100), ("gen_ai.prompt", "Slow"))),
            Signals.SpansOf(Client, Call(5, 11, 49)),
            Signals.SpansOf(Framework, Traces.Span(3, 1, "chat", 10, 50, Chat, Used(100), ("gen_ai.prompt", "Quick"))),
            Signals.SpansOf(Client, Call(4, 1, 99)),
        ]);

        Assert.Equal(2, (await _database.Store.GetRunAsync(Traces.TraceId)).Run.Totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Three_reports_of_a_call_in_three_traces_count_once(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Traces.Span(1, 0, "graph", 0, 3000, Agent), Call(2, 10, 100)),
            Signals.SpansOf(Client, Call(3, 11, 99, parent: 0).InTrace(7)),
            Signals.SpansOf("com.openai.sdk", Call(4, 12, 98, parent: 0).InTrace(8))
        );

        Assert.Equal(1, totals.ModelCalls);
        Assert.Single((await _database.Store.ListRunsAsync(new RunQuery())).Runs);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_call_takes_only_one_lone_report_for_its_own(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Call(2, 10, 100)),
            Signals.SpansOf(Client, Call(3, 11, 99, parent: 0).InTrace(7), Call(4, 20, 80, parent: 0).InTrace(8))
        );

        Assert.Equal(2, totals.ModelCalls);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_lone_reports_usage_wins_as_a_nested_ones_does(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Signals.SpansOf(Framework, Call(2, 10, 100, tokens: 300, responseId: "msg_1", parent: 0)),
            Signals.SpansOf(Client, Call(3, 11, 99, tokens: 1000, responseId: "msg_1", parent: 0).InTrace(7))
        );

        Assert.Equal(1, totals.ModelCalls);
        Assert.Equal(1000, totals.InputTokens);
    }

    [Theory]
    [InlineData("gen_ai.request.model", "claude-sonnet-4-5", "gpt-4o")]
    [InlineData("gen_ai.prompt", "Where is my order?", "What time is it?")]
    public async Task Calls_with_equal_tokens_and_another_model_or_question_both_count(string name, string outer, string inner)
    {
        var totals = await ReceiveAsync(
            seed: 0,
            Signals.SpansOf(Framework, Traces.Span(2, 1, "chat", 10, 100, Chat, Used(100), (name, outer))),
            Signals.SpansOf(Client, Traces.Span(3, 0, "chat", 20, 99, Chat, Used(100), (name, inner)).InTrace(7))
        );

        Assert.Equal(2, totals.ModelCalls);
    }

    [Fact]
    public async Task An_embedding_that_Langfuse_calls_a_generation_counts_once_beside_the_clients()
    {
        var generation = Traces.Span(2, 1, "OpenAI.embeddings", 10, 100, ("langfuse.observation.type", "generation"), Model);
        var embedding = Traces.Span(3, 1, "embeddings", 11, 99, ("gen_ai.operation.name", "embeddings"), Model, Used(100));

        var totals = await ReceiveAsync(
            seed: 0,
            Signals.SpansOf("langfuse-sdk", generation),
            Signals.SpansOf(Client, embedding)
        );

        Assert.Equal(1, totals.ModelCalls);
    }

    [Fact]
    public async Task A_late_log_of_a_lone_report_goes_to_the_run_and_is_erased_with_it()
    {
        var log = Signals.Logs(Signals.Log(3, "gen_ai.user.message", 11, ("content", "Private")).InTrace(7));
        await _database.Store.PostEachAsync([
            Signals.SpansOf(Framework, Traces.Span(1, 0, "graph", 0, 3000, Agent, ("user.id", "ann")), Call(2, 10, 100)),
            Signals.SpansOf(Client, Call(3, 11, 99, parent: 0).InTrace(7)),
            log,
        ]);
        Assert.Equal("Private", (await _database.Store.GetRunAsync(Traces.TraceId)).Steps[^1].ModelCall.InputMessages[0].Text);

        await _database.Store.EraseUserAsync("ann");

        Assert.DoesNotContain("Private", _database.Dump());
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_wrapper_that_alone_knows_the_cached_part_passes_it_on(int seed)
    {
        var wrapper = Traces.Span(
            1,
            0,
            "call_llm",
            0,
            100,
            Chat,
            Model,
            Used(100),
            ("gen_ai.usage.cache_read.input_tokens", 80)
        );

        var totals = await ReceiveAsync(seed, Traces.Otlp(wrapper, Call(2, 10, 90)));

        Assert.Equal(100, totals.InputTokens);
        Assert.Equal(80, totals.CacheReadTokens);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task An_agents_usage_goes_to_its_calls_when_they_report_none(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Traces.Otlp(
                Traces.Span(1, 0, "agent", 0, 100, Agent, Used(1_000_000), NoOutput),
                Traces.Span(2, 1, "chat", 10, 20, Chat, Model),
                Traces.Span(3, 1, "chat", 30, 40, Chat, Model)
            )
        );

        Assert.Equal(2, totals.ModelCalls);
        Assert.Equal(1_000_000, totals.InputTokens);
        Assert.Equal(2.5m, totals.CostUsd);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task An_agents_usage_is_taken_back_when_one_of_its_calls_reports_its_own(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Traces.Otlp(
                Traces.Span(1, 0, "agent", 0, 100, Agent, Used(500)),
                Traces.Span(2, 1, "chat", 10, 20, Chat),
                Call(3, 30, 40)
            )
        );

        Assert.Equal(100, totals.InputTokens);
        Assert.Equal(100, _database.InputTokensOfEvents);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_running_total_counts_only_what_it_adds(int seed)
    {
        var totals = await ReceiveAsync(
            seed,
            Traces.Otlp(
                Traces.Span(2, 1, "agent", 0, 10, Agent, Model, RunningTotal, NoOutput, Used(1000)),
                Traces.Span(3, 2, "chat", 1, 9, Chat, Model),
                Traces.Span(4, 1, "agent", 20, 30, Agent, Model, RunningTotal, NoOutput, Used(3000)),
                Traces.Span(5, 1, "agent", 40, 50, Agent, Model, RunningTotal, NoOutput, Used(7000)),
                Traces.Span(6, 5, "chat", 41, 49, Chat, Model)
            )
        );

        var tree = await _database.Store.GetRunAsync(Traces.TraceId);
        Assert.Equal([1000, 2000, 4000], tree.Steps.Select(step => step.ModelCall?.Usage.InputTokens).OfType<long>());
        Assert.Equal(7000, totals.InputTokens);
        Assert.Equal(0.0175m, totals.CostUsd);
        Assert.Equal(7000, _database.InputTokensOfEvents);
    }

    private static (string, object) Used(int tokens) => ("gen_ai.usage.input_tokens", tokens);

    private static JsonObject Call(int id, int start, int end, int tokens = 100, string responseId = null, int parent = 1) =>
        Traces.Span(id, parent, "chat", start, end, Chat, Model, Used(tokens), ("gen_ai.response.id", responseId ?? ""));

    /// <summary>Sends everything twice, and returns the whole store's totals.</summary>
    private async Task<RunTotals> ReceiveAsync(int seed, params string[] requests)
    {
        var spans = requests.SelectMany(Signals.Split).ToList();
        await _database.Store.PostEachAsync(spans.Concat(spans).Shuffled(seed));
        var all = await _database.Store.GetStatsAsync(StatsGroup.All, new RunQuery(), default);
        return Assert.Single(all).Totals;
    }
}
