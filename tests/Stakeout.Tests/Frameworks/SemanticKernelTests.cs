using Microsoft.SemanticKernel;
using Microsoft.SemanticKernel.ChatCompletion;

namespace Stakeout.Tests.Frameworks;

public sealed class SemanticKernelTests : IAsyncLifetime
{
    private static readonly PromptExecutionSettings AutoTools = new()
    {
        FunctionChoiceBehavior = FunctionChoiceBehavior.Auto(options: new() { AllowConcurrentInvocation = true }),
    };

    private readonly Rig _rig = new();
    private LoopbackServer _server;
    private Kernel _kernel;

    // For the question n: two tools at once, then one, then the answer; with n + 1, n + 2 and n + 3 input tokens.
    public async ValueTask InitializeAsync()
    {
        _server = await ModelServer.StartAsync(talk =>
            (int.Parse(talk.Question, null), talk.ToolResults.Length) switch
            {
                (var n, 0) => new(null, ("left", new { n }), ("right", new { n })) { Tokens = (n + 1, 0, 1) },
                (var n, 2) => new(null, ("right", new { n })) { Tokens = (n + 2, 0, 1) },
                (var n, _) => new($"answer {n}") { Tokens = (n + 3, 0, 1) },
            }
        );
        _kernel = Kernel
            .CreateBuilder()
            .AddOpenAIChatCompletion("gpt-4o", _server.Address, "none")
            .Build()
            .UseStakeout(_rig.Monitor)
            .UseStakeout(_rig.Monitor);
        var inner = KernelFunctionFactory.CreateFromMethod(async (string n) => await Task.Run(() => n), "inner");
        _kernel.Plugins.AddFromFunctions(
            "shop",
            [
                KernelFunctionFactory.CreateFromMethod(
                    (Kernel kernel, int n) => kernel.InvokeAsync<string>(inner, new() { ["n"] = $"{n}" }),
                    "left"
                ),
                KernelFunctionFactory.CreateFromMethod((int n) => n, "right"),
            ]
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _rig.DisposeAsync();
        await _server.DisposeAsync();
    }

    [Fact]
    public async Task A_thousand_concurrent_runs_half_of_them_streamed_have_exact_trees_and_totals()
    {
        var agent = KernelFunctionFactory.CreateFromPrompt("{{$n}}", AutoTools, "agent");

        var answers = await Task.WhenAll(
            Enumerable
                .Range(0, 1000)
                .Select(n =>
                    Task.Run(async () =>
                    {
                        using var thread = _rig.Monitor.BeginThread($"{n}");
                        var arguments = new KernelArguments { ["n"] = n };
                        return n % 2 == 0
                            ? await _kernel.InvokeAsync<string>(agent, arguments)
                            : string.Concat(await _kernel.InvokeStreamingAsync<string>(agent, arguments).ToListAsync());
                    })
                )
        );

        var runs = (await _rig.RunsAsync()).ToDictionary(r => int.Parse(r.Run.ThreadId, null));
        Assert.All(Enumerable.Range(0, 1000), n =>
        {
            var (run, tools) = (runs[n].Run, runs[n].Steps.Where(s => s.Kind == StepKind.Tool).ToList());
            Assert.Equal(
                ($"answer {n}", $"\"answer {n}\"", "llm llm llm tool:left(node:inner) tool:right tool:right"),
                (answers[n], run.OutputsJson, runs[n].Shape(sorted: true))
            );
            Assert.Equal(
                ((3 * n) + 6, 3, (((3 * n) + 6) * 0.0000025m) + 0.00003m),
                (run.Totals.InputTokens, run.Totals.OutputTokens, run.Totals.CostUsd)
            );
            Assert.Equal(
                runs[n].Calls().SelectMany(c => c.ToolCalls).Select(c => c.Id).Order(),
                tools.Select(t => t.ToolCallId).Order()
            );
            Assert.All(runs[n].Steps.Where(s => s.Kind != StepKind.Llm), s =>
                Assert.Equal(($$"""{"n":"{{n}}"}""", $"{n}"), (s.InputsJson, s.OutputsJson.Trim('"')))
            );
        });
    }

    [Fact]
    public async Task Unnamed_prompts_on_a_cloned_kernel_have_a_stable_name_and_their_templates_version()
    {
        foreach (var (template, n) in new[] { ("{{$n}}", 1), ("{{$n}}", 2), ("0{{$n}}", 2) })
        {
            await _kernel.Clone().InvokePromptAsync(template, new(AutoTools) { ["n"] = n });
        }

        var runs = await _rig.RunsAsync();
        Assert.All(runs, run =>
            Assert.Equal(("InvokePromptAsync", run.Run.PromptVersion), (run.Run.RunName, run.Steps[0].PromptVersion))
        );
        Assert.Equal([true, true, false], runs.Select(r => r.Run.PromptVersion == runs[0].Run.PromptVersion));
        Assert.Equal("""{"n":2,"rendered_prompt":"02"}""", runs[2].Run.InputsJson);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_direct_call_of_the_chat_service_is_one_run_with_its_whole_loop(bool streamed)
    {
        var chat = _kernel.GetRequiredService<IChatCompletionService>();

        await Task.WhenAll(
            Enumerable
                .Range(0, 20)
                .Select(async n =>
                {
                    using var thread = _rig.Monitor.BeginThread($"{n}");
                    await (
                        streamed
                            ? chat.GetStreamingChatMessageContentsAsync($"{n}", AutoTools, _kernel).CountAsync().AsTask()
                            : (Task)chat.GetChatMessageContentAsync($"{n}", AutoTools, _kernel)
                    );
                })
        );

        var runs = await _rig.RunsAsync();
        Assert.Equal(20, runs.Count);
        Assert.All(runs, run =>
            Assert.Equal(
                (
                    "llm llm llm tool:left(node:inner) tool:right tool:right",
                    RecordStatus.Completed,
                    (3 * int.Parse(run.Run.ThreadId, null)) + 6
                ),
                (run.Shape(sorted: true), run.Run.Status, run.Run.Totals.InputTokens)
            )
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_filter_that_ends_the_loop_early_leaves_a_completed_run(bool direct)
    {
        _kernel.AutoFunctionInvocationFilters.Add(new Terminator());
        using var thread = _rig.Monitor.BeginThread("t");

        await (
            direct
                ? _kernel.GetRequiredService<IChatCompletionService>().GetChatMessageContentAsync("1", AutoTools, _kernel)
                : (Task)_kernel.InvokePromptAsync("1", new(AutoTools))
        );

        var tree = await _rig.RunAsync();
        Assert.Equal(
            ("llm tool:left(node:inner) tool:right", RecordStatus.Completed, 2),
            (tree.Shape(sorted: true), tree.Run.Status, tree.Run.Totals.InputTokens)
        );
    }

    [Fact]
    public async Task A_result_that_a_filter_takes_from_a_cache_is_no_model_call()
    {
        _kernel.PromptRenderFilters.Add(new Cache(await _kernel.InvokePromptAsync("1", new(AutoTools))));

        await _kernel.InvokePromptAsync("1", new(AutoTools));

        Assert.Equal([3, 0], (await _rig.RunsAsync()).Select(r => r.Run.Totals.ModelCalls));
    }

    private sealed class Cache(FunctionResult cached) : IPromptRenderFilter
    {
        public async Task OnPromptRenderAsync(PromptRenderContext context, Func<PromptRenderContext, Task> next)
        {
            await next(context);
            context.Result = cached;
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
