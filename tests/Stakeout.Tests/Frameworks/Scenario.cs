using System.ClientModel;
using System.Linq.Expressions;
using Microsoft.Agents.AI;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;
using Microsoft.SemanticKernel;

namespace Stakeout.Tests.Frameworks;

/// <summary>Plan, two parallel tools of which one fails, a retrieval, an answer: the same agent on each framework.</summary>
internal sealed class Scenario(StakeoutMonitor monitor, Uri server, HttpClient http = null, bool withOwnTelemetry = false)
{
    public const string Shape = "llm llm tool:broken! tool:search(retriever:manuals)";

    public static readonly string[] Frameworks =
    [
        "kernel",
        "kernel on chat client",
        "Stakeout then loop",
        "loop then Stakeout",
        "agent",
    ];

    private readonly VectorStoreCollection<string, Manual> _manuals = new Manuals().UseStakeout(monitor);

    /// <summary>For the question n it reports 2n + 3 input tokens in all, 1 of them cached, and 30 output tokens.</summary>
    public static Reply Script(Conversation talk) =>
        int.Parse(talk.Question, null) is var n && talk.ToolResults.Length == 0
            ? new(null, ("search", new { query = $"q{n}" }), ("broken", new { })) { Tokens = (n + 1, 0, 10) }
            : new($"the answer to {n}") { Tokens = (n + 2, 1, 20) };

    /// <summary>Asks a question; unstreamed, the answer comes as one piece.</summary>
    public Func<string, bool, CancellationToken, IAsyncEnumerable<string>> On(string framework) =>
        framework switch
        {
            "kernel" => Kernel(
                Microsoft
                    .SemanticKernel.Kernel.CreateBuilder()
                    .AddOpenAIChatCompletion("gpt-4o", server, "none", httpClient: http)
            ),
            "kernel on chat client" => Kernel(
                WithChatClient(Pipeline().UseKernelFunctionInvocation().UseStakeout(monitor).Build())
            ),
            "Stakeout then loop" => Chat(
                Pipeline()
                    .UseStakeout(monitor)
                    .UseFunctionInvocation(configure: loop => loop.AllowConcurrentInvocation = true)
                    .Build()
            ),
            "loop then Stakeout" => Chat(
                Pipeline()
                    .UseFunctionInvocation(configure: loop => loop.AllowConcurrentInvocation = true)
                    .UseStakeout(monitor)
                    .Build()
            ),
            _ => Agent(Pipeline().Build().AsAIAgent(name: "helper", tools: Tools())),
        };

    private static IKernelBuilder WithChatClient(IChatClient client)
    {
        var builder = Microsoft.SemanticKernel.Kernel.CreateBuilder();
        Microsoft.Extensions.DependencyInjection.ServiceCollectionServiceExtensions.AddSingleton(builder.Services, client);
        return builder;
    }

    private static async IAsyncEnumerable<string> One<T>(Func<Task<T>> ask)
    {
        yield return (await ask()).ToString();
    }

    private static string Broken() => throw new IOException("out of order");

    private async Task<string> SearchAsync(string query) => (await _manuals.SearchAsync(query, 2).ToListAsync())[0].Record.Text;

    private List<AITool> Tools() =>
        [AIFunctionFactory.Create(SearchAsync, "search"), AIFunctionFactory.Create(Broken, "broken")];

    private ChatClientBuilder Pipeline()
    {
        var options = new OpenAI.OpenAIClientOptions
        {
            Endpoint = server,
            Transport = http is null ? null : new System.ClientModel.Primitives.HttpClientPipelineTransport(http),
        };
        var client = new OpenAI.Chat.ChatClient("gpt-4o", new ApiKeyCredential("none"), options).AsIChatClient();
        return (
            withOwnTelemetry
                ? client.AsBuilder().UseOpenTelemetry(configure: t => t.EnableSensitiveData = true).Build()
                : client
        ).AsBuilder();
    }

    private Func<string, bool, CancellationToken, IAsyncEnumerable<string>> Kernel(IKernelBuilder builder)
    {
        var kernel = builder.Build().UseStakeout(monitor);
        kernel.Plugins.AddFromFunctions(
            "tools",
            [
                KernelFunctionFactory.CreateFromMethod(SearchAsync, "search"),
                KernelFunctionFactory.CreateFromMethod(Broken, "broken"),
            ]
        );
        var prompt = KernelFunctionFactory.CreateFromPrompt(
            "{{$q}}",
            new PromptExecutionSettings
            {
                FunctionChoiceBehavior = FunctionChoiceBehavior.Auto(options: new() { AllowConcurrentInvocation = true }),
            }
        );
        return (q, streamed, token) =>
            streamed
                ? kernel.InvokeStreamingAsync(prompt, new() { ["q"] = q }, token).Select(c => c.ToString())
                : One(() => kernel.InvokeAsync(prompt, new() { ["q"] = q }, token));
    }

    private Func<string, bool, CancellationToken, IAsyncEnumerable<string>> Chat(IChatClient client) =>
        (q, streamed, token) =>
            streamed
                ? client.GetStreamingResponseAsync(q, new() { Tools = Tools() }, token).Select(u => u.Text)
                : One(() => client.GetResponseAsync(q, new() { Tools = Tools() }, token));

    private Func<string, bool, CancellationToken, IAsyncEnumerable<string>> Agent(AIAgent agent)
    {
        agent = (withOwnTelemetry ? agent.AsBuilder().UseOpenTelemetry().Build() : agent)
            .UseStakeout(monitor)
            .UseStakeout(monitor);
        return (q, streamed, token) =>
            streamed
                ? agent.RunStreamingAsync(q, cancellationToken: token).Select(u => u.Text)
                : One(() => agent.RunAsync(q, cancellationToken: token));
    }

    internal sealed record Manual([property: VectorStoreKey] string Code, string Text, ReadOnlyMemory<float> Vector);

    /// <summary>An imitation of a vector store that can only search.</summary>
    private sealed class Manuals : VectorStoreCollection<string, Manual>
    {
        public override string Name => "manuals";

        public override IAsyncEnumerable<VectorSearchResult<Manual>> SearchAsync<TInput>(
            TInput searchValue,
            int top,
            VectorSearchOptions<Manual> options = null,
            CancellationToken cancellationToken = default
        ) => new[] { new VectorSearchResult<Manual>(new("m1", $"about {searchValue}", new float[3]), 0.9) }.ToAsyncEnumerable();

        public override Task<bool> CollectionExistsAsync(CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override Task EnsureCollectionExistsAsync(CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override Task EnsureCollectionDeletedAsync(CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override Task<Manual> GetAsync(
            string key,
            RecordRetrievalOptions options = null,
            CancellationToken cancellationToken = default
        ) => throw new NotSupportedException();

        public override IAsyncEnumerable<Manual> GetAsync(
            Expression<Func<Manual, bool>> filter,
            int top,
            FilteredRecordRetrievalOptions<Manual> options = null,
            CancellationToken cancellationToken = default
        ) => throw new NotSupportedException();

        public override Task DeleteAsync(string key, CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override Task UpsertAsync(Manual record, CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override Task UpsertAsync(IEnumerable<Manual> records, CancellationToken cancellationToken = default) =>
            throw new NotSupportedException();

        public override object GetService(Type serviceType, object serviceKey = null) => null;
    }
}
