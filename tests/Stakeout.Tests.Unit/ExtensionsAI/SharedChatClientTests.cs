using Microsoft.Extensions.AI;

namespace Stakeout.Tests.ExtensionsAI;

/// <summary>One client that the app keeps using, and wraps for more than one monitor.</summary>
public sealed class SharedChatClientTests : IAsyncDisposable
{
    private const string WholeLoop = "llm tool:lookup llm";

    private readonly Rig _first = new();
    private readonly Rig _second = new();
    private readonly FunctionInvokingChatClient _original = new(new LocalModel());

    public async ValueTask DisposeAsync()
    {
        _original.Dispose();
        await _first.DisposeAsync();
        await _second.DisposeAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_original_records_nothing(bool streamed)
    {
        await _original.UseStakeout(_first.Monitor).AskAsync(streamed);

        await _original.AskAsync(streamed);

        Assert.Equal(WholeLoop, (await _first.RunAsync()).Shape());
    }

    [Fact]
    public async Task The_original_records_nothing_when_a_tool_of_the_wrapper_calls_it()
    {
        var wrapper = _original.UseStakeout(_first.Monitor);

        await wrapper.AskAsync(options: LocalModel.WithTool(async () => (await _original.AskAsync()).Text));

        Assert.Equal(WholeLoop, (await _first.RunAsync()).Shape());
    }

    [Fact]
    public async Task The_original_records_nothing_between_the_updates_of_the_wrappers_stream()
    {
        var wrapper = _original.UseStakeout(_first.Monitor);

        await foreach (var update in wrapper.GetStreamingResponseAsync("hi", LocalModel.WithTool()))
        {
            await _original.AskAsync();
        }

        Assert.Equal(WholeLoop, (await _first.RunAsync()).Shape());
    }

    [Fact]
    public async Task An_original_with_a_cache_records_nothing()
    {
        using var cached = new DistributedCachingChatClient(new LocalModel(), ChatClients.NewCache());
        cached.UseStakeout(_first.Monitor);

        await cached.GetResponseAsync("hi");

        Assert.Empty(await _first.RunsAsync());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_wrapper_records_to_its_own_monitor(bool streamed)
    {
        var first = _original.UseStakeout(_first.Monitor);
        var second = _original.AsBuilder().UseStakeout(_second.Monitor).Build();

        await Task.WhenAll(first.AskAsync(streamed), second.AskAsync(streamed));

        Assert.Equal(WholeLoop, (await _first.RunAsync()).Shape());
        Assert.Equal(WholeLoop, (await _second.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_wrapper_around_another_monitors_wrapper_takes_the_whole_call(bool hasLoop, bool hasMiddlewareBetween)
    {
        IChatClient original = hasLoop ? _original : new LocalModel();
        var first = original.UseStakeout(_first.Monitor);
        var second = (hasMiddlewareBetween ? first.BehindMiddleware() : first).UseStakeout(_second.Monitor);

        await second.AskAsync();

        Assert.Empty(await _first.RunsAsync());
        Assert.Equal(hasLoop ? WholeLoop : "llm", (await _second.RunAsync()).Shape());
    }

    [Fact]
    public void Wrapping_a_thousand_times_leaves_the_chain_as_long_as_wrapping_once()
    {
        _original.UseStakeout(_first.Monitor);
        var lengthAfterOne = _original.ChainLength();

        for (var i = 0; i < 500; i++)
        {
            _original.UseStakeout(_second.Monitor);
            _original.UseStakeout(_first.Monitor);
        }

        Assert.Equal(lengthAfterOne, _original.ChainLength());
    }

    [Fact]
    public async Task The_original_does_not_keep_a_disposed_monitor_alive()
    {
        var recorder = await Task.Run(async () =>
        {
            await using var rig = new Rig();
            await _original.UseStakeout(rig.Monitor).AskAsync();
            return new WeakReference(rig.Monitor.Recorder);
        });

        await Checks.UntilAsync(() => IsCollected(recorder), seconds: 10);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_apps_own_invoker_gives_the_recorded_result(bool isSetAfterUse)
    {
        if (isSetAfterUse)
        {
            await _original.UseStakeout(_second.Monitor).AskAsync();
        }

        var wrapper = isSetAfterUse ? _original.UseStakeout(_first.Monitor) : null;
        _original.FunctionInvoker = (_, _) => ValueTask.FromResult<object>("mine");
        wrapper ??= _original.UseStakeout(_first.Monitor);

        await wrapper.AskAsync();

        var tool = Assert.Single((await _first.RunAsync()).Steps, step => step.Kind == StepKind.Tool);
        Assert.Equal("\"mine\"", tool.OutputsJson);
    }

    [Fact]
    public async Task The_apps_own_invoker_still_serves_the_original()
    {
        _original.FunctionInvoker = (_, _) => ValueTask.FromResult<object>("mine");
        await _original.UseStakeout(_first.Monitor).AskAsync();

        var response = await _original.AskAsync();

        var result = response.Messages.SelectMany(message => message.Contents).OfType<FunctionResultContent>().Single();
        Assert.Equal("mine", result.Result);
    }

    [Fact]
    public async Task An_invoker_that_calls_the_one_before_it_gives_one_step()
    {
        await _original.UseStakeout(_second.Monitor).AskAsync();
        var previous = _original.FunctionInvoker;
        _original.FunctionInvoker = (context, token) => previous(context, token);

        await _original.UseStakeout(_first.Monitor).AskAsync();

        Assert.Equal(WholeLoop, (await _first.RunAsync()).Shape());
    }

    private static bool IsCollected(WeakReference reference)
    {
        GC.Collect();
        return !reference.IsAlive;
    }
}
