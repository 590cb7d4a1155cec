using System.ClientModel;
using System.ClientModel.Primitives;
using Microsoft.Agents.AI;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.VectorData;
using Microsoft.SemanticKernel;

namespace Stakeout.Tests.Frameworks;

/// <summary>Asks a question. Unstreamed, the answer comes as one chunk.</summary>
internal delegate IAsyncEnumerable<string> Ask(string question, bool streamed, CancellationToken cancellationToken = default);

/// <summary>Plan, two parallel tools of which one fails, a retrieval, an answer: the same agent on each framework.</summary>
internal sealed class Scenario(StakeoutMonitor monitor, Uri server, HttpClient http = null, bool withOwnTelemetry = false)
{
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
    public static Reply Script(Conversation talk)
    {
        var n = int.Parse(talk.Question, null);
        if (talk.ToolResults.Length > 0)
        {
            return new($"the answer to {n}") { Tokens = (Input: n + 2, Cached: 1, Output: 20) };
        }

        return new(null, ("search", new { query = $"q{n}" }), ("broken", new { }))
        {
            Tokens = (Input: n + 1, Cached: 0, Output: 10),
        };
    }

    /// <summary>Checks the run for the question n.</summary>
    public static void AssertExact(RunTree tree, int n)
    {
        var totals = new RunTotals
        {
            InputTokens = (2 * n) + 3,
            OutputTokens = 30,
            CacheReadTokens = 1,
            CostUsd = (((2 * n) + 2.5m) * 0.0000025m) + 0.0003m,
            ModelCalls = 2,
        };
        Assert.Equal("llm llm tool:broken! tool:search(retriever:manuals)", tree.Shape(sorted: true));
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal($"\"q{n}\"", tree.Steps.Single(step => step.Kind == StepKind.Retriever).InputsJson);
        Assert.Equal(totals, tree.Run.Totals);
    }

    public Ask On(string framework) =>
        framework switch
        {
            "kernel" => OnKernel(Kernel.CreateBuilder().AddOpenAIChatCompletion("gpt-4o", server, "none", httpClient: http)),
            "kernel on chat client" => OnKernel(KernelWith(Pipeline().UseKernelFunctionInvocation().UseStakeout(monitor))),
            "Stakeout then loop" => OnChatClient(UseLoop(Pipeline().UseStakeout(monitor)).Build()),
            "loop then Stakeout" => OnChatClient(UseLoop(Pipeline()).UseStakeout(monitor).Build()),
            _ => OnAgent(Pipeline().Build().AsAIAgent(name: "helper", tools: Tools())),
        };

    private static ChatClientBuilder UseLoop(ChatClientBuilder builder) =>
        builder.UseFunctionInvocation(configure: loop => loop.AllowConcurrentInvocation = true);

    private static IKernelBuilder KernelWith(ChatClientBuilder pipeline)
    {
        var builder = Kernel.CreateBuilder();
        builder.Services.AddSingleton(pipeline.Build());
        return builder;
    }

    private static async IAsyncEnumerable<string> OneChunk<T>(Func<Task<T>> ask)
    {
        yield return (await ask()).ToString();
    }

    private static string Broken() => throw new IOException("out of order");

    private async Task<string> SearchAsync(string query)
    {
        var results = await _manuals.SearchAsync(query, top: 2).ToListAsync();
        return results[0].Record.Text;
    }

    private List<AITool> Tools() =>
        [AIFunctionFactory.Create(SearchAsync, "search"), AIFunctionFactory.Create(Broken, "broken")];

    private ChatClientBuilder Pipeline()
    {
        var options = new OpenAI.OpenAIClientOptions
        {
            Endpoint = server,
            Transport = http is null ? null : new HttpClientPipelineTransport(http),
        };
        var client = new OpenAI.Chat.ChatClient("gpt-4o", new ApiKeyCredential("none"), options).AsIChatClient();
        if (withOwnTelemetry)
        {
            client = client.AsBuilder().UseOpenTelemetry(configure: telemetry => telemetry.EnableSensitiveData = true).Build();
        }

        return client.AsBuilder();
    }

    private Ask OnKernel(IKernelBuilder builder)
    {
        var kernel = builder.Build().UseStakeout(monitor);
        var search = KernelFunctionFactory.CreateFromMethod(SearchAsync, "search");
        var broken = KernelFunctionFactory.CreateFromMethod(Broken, "broken");
        kernel.Plugins.AddFromFunctions("tools", [search, broken]);
        var settings = new PromptExecutionSettings
        {
            FunctionChoiceBehavior = FunctionChoiceBehavior.Auto(options: new() { AllowConcurrentInvocation = true }),
        };
        var prompt = KernelFunctionFactory.CreateFromPrompt("{{$q}}", settings);
        return (question, streamed, token) =>
            streamed
                ? kernel.InvokeStreamingAsync(prompt, new() { ["q"] = question }, token).Select(chunk => chunk.ToString())
                : OneChunk(() => kernel.InvokeAsync(prompt, new() { ["q"] = question }, token));
    }

    private Ask OnChatClient(IChatClient client) =>
        (question, streamed, token) =>
            streamed
                ? client.GetStreamingResponseAsync(question, new() { Tools = Tools() }, token).Select(update => update.Text)
                : OneChunk(() => client.GetResponseAsync(question, new() { Tools = Tools() }, token));

    private Ask OnAgent(AIAgent agent)
    {
        if (withOwnTelemetry)
        {
            agent = agent.AsBuilder().UseOpenTelemetry().Build();
        }

        // The second call must change nothing.
        agent = agent.UseStakeout(monitor).UseStakeout(monitor);
        return (question, streamed, token) =>
            streamed
                ? agent.RunStreamingAsync(question, cancellationToken: token).Select(update => update.Text)
                : OneChunk(() => agent.RunAsync(question, cancellationToken: token));
    }
}
