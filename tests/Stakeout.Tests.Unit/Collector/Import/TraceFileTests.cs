using Stakeout.Collector.Import;

namespace Stakeout.Tests.Collector.Import;

/// <summary>Traces that other tools wrote.</summary>
public sealed class TraceFileTests : IDisposable
{
    private const string Round = "llm tool:list_dashboards tool:search_traces retriever:vector-search ";

    private const string Rag =
        "node:retrieval_chain(node:RunnableAssign<context>(node:RunnableParallel<context>("
        + "node:retrieve_documents(node:RunnableLambda retriever:VectorStoreRetriever))) "
        + "node:RunnableAssign<answer>(node:RunnableParallel<answer>(node:stuff_documents_chain("
        + "node:format_inputs(node:RunnableParallel<context>(node:format_docs)) "
        + "node:ChatPromptTemplate llm node:StrOutputParser))))";

    private readonly CollectorDatabase _database = new();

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
        "node:helm-agent node:helm_agent(node:call_llm(node:generate_content gpt-4.1-mini(llm tool:helm_list_releases)) "
            + "node:call_llm(node:generate_content gpt-4.1-mini(llm)))",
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
    public async Task A_file_imports_as_one_run_of_its_GenAI_spans(
        string file,
        string shape,
        long input,
        long output,
        long cached
    )
    {
        var result = await ImportAsync(file);

        var tree = await _database.Store.ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal(shape, tree.Shape());
        Assert.Equal(0, result.TracesWithoutGenAi);
        Assert.Equal(input, tree.Run.Totals.InputTokens);
        Assert.Equal(output, tree.Run.Totals.OutputTokens);
        Assert.Equal(cached, tree.Run.Totals.CacheReadTokens ?? 0);
        if (file != "jaeger-ui-genai-sample.json")
        {
            Assert.All(tree.Calls(), call => Assert.NotEmpty(call.InputMessages));
            Assert.All(tree.Calls(), call => Assert.NotEmpty(call.OutputMessages));
        }
    }

    [Fact]
    public async Task A_trace_without_GenAI_is_only_counted()
    {
        var result = await ImportAsync("otlp-spec-example.json");

        Assert.Equal(1, result.TracesWithoutGenAi);
        Assert.Empty(await _database.Store.ReadTreesAsync(new(), oldestFirst: true).ToListAsync());
    }

    public void Dispose() => _database.Dispose();

    private async Task<ImportResult> ImportAsync(string file)
    {
        var bytes = await File.ReadAllBytesAsync(Repository.Shared($"trace-files/{file}"));
        return await _database.Store.ImportAsync(bytes);
    }
}
