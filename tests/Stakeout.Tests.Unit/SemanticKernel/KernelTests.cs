using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.SemanticKernel;
using Stakeout.Tests.ExtensionsAI;

namespace Stakeout.Tests.SemanticKernel;

/// <summary>A kernel on a model that uses no HTTP, so that its calls are known only from what the connector reports.</summary>
public sealed class KernelTests : IAsyncDisposable
{
    private readonly Rig _rig = new();
    private readonly Kernel _kernel;

    public KernelTests()
    {
        var builder = Kernel.CreateBuilder();
        builder.Services.AddSingleton<IChatClient>(new LocalModel());
        _kernel = builder.Build().UseStakeout(_rig.Monitor);
    }

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_function_inside_a_function_is_a_node()
    {
        var inner = KernelFunctionFactory.CreateFromMethod(() => "done", "inner");
        var outer = KernelFunctionFactory.CreateFromMethod((Kernel kernel) => kernel.InvokeAsync<string>(inner), "outer");

        await _kernel.InvokeAsync(outer);

        var tree = await _rig.RunAsync();
        Assert.Equal("outer", tree.Run.RunName);
        Assert.Equal("node:inner", tree.Shape());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_prompts_call_is_taken_from_the_connector(bool streamed)
    {
        await (
            streamed ? _kernel.InvokePromptStreamingAsync("hi").CountAsync().AsTask() : (Task)_kernel.InvokePromptAsync("hi")
        );

        var call = (await _rig.StepAsync()).ModelCall;
        Assert.Equal("ok", call.OutputText);
        Assert.Equal(LocalModel.InputTokens, call.Usage.InputTokens);
        Assert.Equal(streamed, call.Streamed);
    }

    [Fact]
    public async Task An_unnamed_prompt_on_a_cloned_kernel_has_a_stable_name()
    {
        await _kernel.Clone().InvokePromptAsync("hi");

        Assert.Equal("InvokePromptAsync", (await _rig.RunAsync()).Run.RunName);
    }

    [Fact]
    public async Task A_prompts_version_follows_its_template()
    {
        await _kernel.InvokePromptAsync("{{$n}}", new() { ["n"] = 1 });
        await _kernel.InvokePromptAsync("{{$n}}", new() { ["n"] = 2 });
        await _kernel.InvokePromptAsync("0{{$n}}", new() { ["n"] = 2 });

        var versions = (await _rig.RunsAsync()).ConvertAll(tree => tree.Run.PromptVersion);
        Assert.Equal(versions[0], versions[1]);
        Assert.NotEqual(versions[0], versions[2]);
    }

    [Fact]
    public async Task A_prompts_inputs_include_the_rendered_prompt()
    {
        await _kernel.InvokePromptAsync("0{{$n}}", new() { ["n"] = 2 });

        Assert.Equal("""{"n":2,"rendered_prompt":"02"}""", (await _rig.RunAsync()).Run.InputsJson);
    }

    [Fact]
    public async Task A_result_that_a_filter_takes_from_a_cache_is_no_model_call()
    {
        _kernel.PromptRenderFilters.Add(new Cache(await _kernel.InvokePromptAsync("hi")));

        await _kernel.InvokePromptAsync("hi");

        Assert.Equal([1, 0], (await _rig.RunsAsync()).Select(tree => tree.Run.Totals.ModelCalls));
    }

    [Fact]
    public async Task Two_monitors_in_turn_each_get_their_calls()
    {
        await using var later = new Rig();

        await _kernel.InvokePromptAsync("hi");
        await _kernel.UseStakeout(later.Monitor).InvokePromptAsync("hi");

        Assert.Equal("llm", (await _rig.RunAsync()).Shape());
        Assert.Equal("llm", (await later.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_later_monitor_adds_no_filter()
    {
        await using var later = new Rig();

        _kernel.UseStakeout(later.Monitor);

        Assert.Single(_kernel.FunctionInvocationFilters);
        Assert.Single(_kernel.AutoFunctionInvocationFilters);
        Assert.Single(_kernel.PromptRenderFilters);
    }

    [Fact]
    public async Task A_clones_monitor_leaves_the_kernels_alone()
    {
        await using var later = new Rig();
        _kernel.Clone().UseStakeout(later.Monitor);

        await _kernel.InvokePromptAsync("hi");

        Assert.Equal("llm", (await _rig.RunAsync()).Shape());
        Assert.Empty(await later.RunsAsync());
    }

    private sealed class Cache(FunctionResult cached) : IPromptRenderFilter
    {
        public async Task OnPromptRenderAsync(PromptRenderContext context, Func<PromptRenderContext, Task> next)
        {
            await next(context);
            context.Result = cached;
        }
    }
}
