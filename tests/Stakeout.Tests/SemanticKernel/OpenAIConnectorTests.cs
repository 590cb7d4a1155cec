using Microsoft.SemanticKernel;
using Microsoft.SemanticKernel.ChatCompletion;

namespace Stakeout.Tests.SemanticKernel;

/// <summary>A kernel on OpenAI's connector, whose calls the process-wide HTTP capture sees.</summary>
public sealed class OpenAIConnectorTests : IAsyncLifetime
{
    private const string WholeLoop = "llm llm llm tool:left(node:inner) tool:right tool:right";

    private static readonly PromptExecutionSettings AutoTools = new()
    {
        FunctionChoiceBehavior = FunctionChoiceBehavior.Auto(options: new() { AllowConcurrentInvocation = true }),
    };

    private readonly Rig _rig = new();
    private LoopbackServer _server;
    private Kernel _kernel;

    private IChatCompletionService Chat => _kernel.GetRequiredService<IChatCompletionService>();

    public async ValueTask InitializeAsync()
    {
        _server = await ModelServer.StartAsync(Script);
        _kernel = Kernel.CreateBuilder().AddOpenAIChatCompletion("gpt-4o", _server.Address, "none").Build();

        // The second call must change nothing.
        _kernel.UseStakeout(_rig.Monitor).UseStakeout(_rig.Monitor);

        var inner = KernelFunctionFactory.CreateFromMethod(async (string n) => await Task.Run(() => n), "inner");
        var left = KernelFunctionFactory.CreateFromMethod(
            (Kernel kernel, int n) => kernel.InvokeAsync<string>(inner, new() { ["n"] = $"{n}" }),
            "left"
        );
        var right = KernelFunctionFactory.CreateFromMethod((int n) => n, "right");
        _kernel.Plugins.AddFromFunctions("shop", [left, right]);
    }

    public async ValueTask DisposeAsync()
    {
        await _rig.DisposeAsync();
        await _server.DisposeAsync();
    }

    [Fact]
    public async Task A_thousand_concurrent_runs_half_of_them_streamed_are_exact()
    {
        var agent = KernelFunctionFactory.CreateFromPrompt("{{$n}}", AutoTools, "agent");
        var questions = Enumerable.Range(0, 1000).ToList();

        var answers = await Task.WhenAll(questions.Select(n => Task.Run(() => AskAgentAsync(agent, n))));

        var trees = (await _rig.RunsAsync()).ToDictionary(QuestionOf);
        Assert.All(questions, n => Assert.Equal($"answer {n}", answers[n]));
        Assert.All(questions, n => AssertExact(trees[n], n));
    }

    [Fact]
    public async Task A_prompts_model_calls_have_its_version()
    {
        await _kernel.Clone().InvokePromptAsync("{{$n}}", new(AutoTools) { ["n"] = 1 });

        var tree = await _rig.RunAsync();
        Assert.NotNull(tree.Run.PromptVersion);
        Assert.Equal(tree.Run.PromptVersion, tree.Steps[0].PromptVersion);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_direct_call_of_the_chat_service_is_one_run_with_its_whole_loop(bool streamed)
    {
        await Task.WhenAll(Enumerable.Range(0, 20).Select(n => AskChatServiceAsync(n, streamed)));

        var trees = await _rig.RunsAsync();
        Assert.Equal(20, trees.Count);
        Assert.All(trees, tree => Assert.Equal(WholeLoop, tree.Shape(sorted: true)));
        Assert.All(trees, tree => Assert.Equal(RecordStatus.Completed, tree.Run.Status));
        Assert.All(trees, tree => Assert.Equal(InputTokensFor(QuestionOf(tree)), tree.Run.Totals.InputTokens));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_filter_that_ends_the_loop_early_leaves_a_completed_run(bool direct)
    {
        _kernel.AutoFunctionInvocationFilters.Add(new Terminator());

        await (direct ? AskChatServiceAsync(1, streamed: false) : _kernel.InvokePromptAsync("1", new(AutoTools)));

        var tree = await _rig.RunAsync();
        Assert.Equal("llm tool:left(node:inner) tool:right", tree.Shape(sorted: true));
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal(2, tree.Run.Totals.InputTokens);
    }

    // For the question n: two tools at once, then one, then the answer.
    private static Reply Script(Conversation talk)
    {
        var n = int.Parse(talk.Question, null);
        return talk.ToolResults.Length switch
        {
            0 => new(null, ("left", new { n }), ("right", new { n })) { Tokens = (Input: n + 1, Cached: 0, Output: 1) },
            2 => new(null, ("right", new { n })) { Tokens = (Input: n + 2, Cached: 0, Output: 1) },
            _ => new($"answer {n}") { Tokens = (Input: n + 3, Cached: 0, Output: 1) },
        };
    }

    private static int InputTokensFor(int n) => (3 * n) + 6;

    private static int QuestionOf(RunTree tree) => int.Parse(tree.Run.ThreadId, null);

    private static void AssertExact(RunTree tree, int n)
    {
        Assert.Equal($"\"answer {n}\"", tree.Run.OutputsJson);
        Assert.Equal(WholeLoop, tree.Shape(sorted: true));

        var totals = tree.Run.Totals;
        Assert.Equal(InputTokensFor(n), totals.InputTokens);
        Assert.Equal(3, totals.OutputTokens);
        Assert.Equal((InputTokensFor(n) * 0.0000025m) + 0.00003m, totals.CostUsd);

        var askedIds = tree.Calls().SelectMany(call => call.ToolCalls).Select(toolCall => toolCall.Id);
        var recordedIds = tree.Steps.Where(step => step.Kind == StepKind.Tool).Select(step => step.ToolCallId);
        Assert.Equal(askedIds.Order(), recordedIds.Order());

        foreach (var step in tree.Steps.Where(step => step.Kind != StepKind.Llm))
        {
            Assert.Equal($$"""{"n":"{{n}}"}""", step.InputsJson);
            Assert.Equal($"{n}", step.OutputsJson.Trim('"'));
        }
    }

    private async Task<string> AskAgentAsync(KernelFunction agent, int n)
    {
        using var thread = _rig.Monitor.BeginThread($"{n}");
        var arguments = new KernelArguments { ["n"] = n };
        if (n % 2 == 0)
        {
            return await _kernel.InvokeAsync<string>(agent, arguments);
        }

        return string.Concat(await _kernel.InvokeStreamingAsync<string>(agent, arguments).ToListAsync());
    }

    private async Task AskChatServiceAsync(int n, bool streamed)
    {
        using var thread = _rig.Monitor.BeginThread($"{n}");
        if (streamed)
        {
            await Chat.GetStreamingChatMessageContentsAsync($"{n}", AutoTools, _kernel).CountAsync();
        }
        else
        {
            await Chat.GetChatMessageContentAsync($"{n}", AutoTools, _kernel);
        }
    }

    private sealed class Terminator : IAutoFunctionInvocationFilter
    {
        public async Task OnAutoFunctionInvocationAsync(
            AutoFunctionInvocationContext context,
            Func<AutoFunctionInvocationContext, Task> next
        )
        {
            await next(context);
            context.Terminate = true;
        }
    }
}
