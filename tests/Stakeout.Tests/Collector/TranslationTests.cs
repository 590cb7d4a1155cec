using Stakeout.Collector.Import;

namespace Stakeout.Tests.Collector;

public sealed class TranslationTests
{
    [Theory]
    [InlineData("sqlite")]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Usage_that_wrappers_repeat_counts_once_and_a_second_import_changes_nothing(string kind)
    {
        using var database = await TestDatabase.CreateAsync(kind);
        var store = database.Open();

        Assert.Equal(new ImportResult(1, 7, 3, 0), await store.ImportAsync(Traces.Otlp(Traces.Agent)));
        var (tree, first) = (await store.GetRunAsync(Traces.TraceId), await store.ExportAsync());
        await store.ImportAsync(Traces.Otlp(Traces.Agent));

        Assert.Equal(Traces.AgentShape, tree.Shape());
        Assert.Equal(
            ("helper", "t-1", "ann", "shop", 100),
            (tree.Run.RunName, tree.Run.ThreadId, tree.Run.UserId, tree.Run.Service, tree.Run.LatencyMs)
        );
        Assert.Equal(
            new()
            {
                InputTokens = 1300,
                OutputTokens = 130,
                CostUsd = 0.00385m,
                ModelCalls = 3,
                UnpricedCalls = 1,
            },
            tree.Run.Totals
        );
        Assert.Equal("My key is [REDACTED]", tree.Calls().First().InputMessages[0].Text);
        Assert.Equal(("c1", "ask"), tree.Calls().First().ToolCalls.Select(call => (call.Id, call.Name)).Single());
        Assert.Equal(("Done.", "stop"), (tree.Calls().Last().OutputText, tree.Calls().Last().FinishReason));
        Assert.Equal(
            1300,
            (await database.AllAsync("events")).Sum(e => Convert.ToInt64(e.GetValueOrDefault("input_tokens"), null))
        );
        Assert.Equal(first, await store.ExportAsync());
    }

    [Fact]
    public async Task Content_follows_the_settings_and_an_input_count_smaller_than_its_cache_leaves_the_cache_out()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        var span = Traces.Span(
            1,
            0,
            "anthropic.chat",
            0,
            1,
            ("gen_ai.request.model", "m"),
            ("gen_ai.prompt", "private words"),
            ("gen_ai.usage.input_tokens", 5),
            ("gen_ai.usage.cache_read_input_tokens", 900)
        );

        await database.Open().ImportAsync(Traces.Otlp(span), new() { CapturePayloads = false });

        Assert.Equal(905, (await database.Open().GetRunAsync(Traces.TraceId)).Run.Totals.InputTokens);
        Assert.DoesNotContain("private words", await database.DumpAsync());
    }

    [Fact]
    public async Task A_Jaeger_trace_keeps_its_error_and_short_ids()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");

        await database
            .Open()
            .ImportAsync(
                """
                {"data":[{"spans":[{"traceID":"ABC","spanID":"1","operationName":"agent.workflow","startTime":1767323045000001,"duration":2500,"processID":"p",
                  "tags":[{"key":"traceloop.span.kind","value":"workflow"},{"key":"traceloop.entity.name","value":"agent"},{"key":"error","value":true}],
                  "logs":[{"fields":[{"key":"event","value":"exception"},{"key":"exception.type","value":"KeyError"},{"key":"exception.message","value":"no key"}]}]}],
                  "processes":{"p":{"serviceName":"py"}}}]}
                """
            );

        var run = (await database.Open().FindByPrefixAsync("0000000000000abc", 2, default)).Single();
        Assert.Equal(
            ("agent", "py", RecordStatus.Failed, "KeyError", "no key", 2.5),
            (run.RunName, run.Service, run.Status, run.ErrorType, run.Error, run.LatencyMs)
        );
    }

    // The totals are sums over each file's innermost model spans, read from the files by a script of their own.
    [Theory]
    [InlineData(
        "jaeger-adk-helm.json",
        "node:helm_agent(node:call_llm(llm tool:helm_list_releases) node:call_llm(llm))",
        3776,
        130,
        1792
    )]
    [InlineData("jaeger-adk-helm-2.json", "node:helm_agent(node:call_llm(llm))", 1822, 43, 0)]
    [InlineData(
        "jaeger-adk-helm-3.json",
        "node:helm_agent(node:call_llm(llm tool:helm_list_releases) node:call_llm(llm))",
        4047,
        803,
        1792
    )]
    [InlineData("jaeger-adk-k8s.json", "node:k8s_agent(node:call_llm(llm))", 2203, 139, 1792)]
    [InlineData(
        "tempo-batches-adk.json",
        "node:helm-agent node:helm_agent(node:call_llm(node:generate_content gpt-4.1-mini(llm tool:helm_list_releases)) node:call_llm(node:generate_content gpt-4.1-mini(llm)))",
        4648,
        129,
        0
    )]
    [InlineData(
        "jaeger-ui-genai-sample.json",
        "node:triage-agent(" + Round + Round + Round + "tool:summarize_findings(node:summarizer(llm)) llm)",
        8280,
        1180,
        4140
    )]
    [InlineData("otlp-openinference-smolagents.json", "llm llm llm llm llm llm", 17_952, 7122, 5504)]
    [InlineData("otlp-openinference-rag.json", Rag, 629, 19, 0)]
    [InlineData("otlp-spec-example.json", null, 0, 0, 0)]
    public async Task Traces_of_other_tools_import_with_their_trees_and_totals(
        string file,
        string? shape,
        long input,
        long output,
        long cached
    )
    {
        var bytes = await File.ReadAllBytesAsync(Repository.Shared($"trace-files/{file}"));
        using var database = await TestDatabase.CreateAsync("sqlite");

        var result = await database.Open().ImportAsync(bytes);

        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleOrDefaultAsync();
        Assert.Equal(shape, tree?.Shape());
        Assert.Equal(shape is null ? 1 : 0, result.TracesWithoutGenAi);
        Assert.Equal(
            (input, output, cached),
            (tree?.Run.Totals.InputTokens ?? 0, tree?.Run.Totals.OutputTokens ?? 0, tree?.Run.Totals.CacheReadTokens ?? 0)
        );
        Assert.All(tree?.Calls() ?? [], call =>
            Assert.True(
                call is { InputMessages.Count: > 0, OutputMessages.Count: > 0 }
                    || file.Contains("sample", StringComparison.Ordinal)
            )
        );
    }

    private const string Round = "llm tool:list_dashboards tool:search_traces retriever:vector-search ";

    private const string Rag =
        "node:retrieval_chain(node:RunnableAssign<context>(node:RunnableParallel<context>(node:retrieve_documents(node:RunnableLambda retriever:VectorStoreRetriever))) "
        + "node:RunnableAssign<answer>(node:RunnableParallel<answer>(node:stuff_documents_chain(node:format_inputs(node:RunnableParallel<context>(node:format_docs)) node:ChatPromptTemplate llm node:StrOutputParser))))";
}
