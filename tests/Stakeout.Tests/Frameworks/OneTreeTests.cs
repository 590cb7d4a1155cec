using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Http.Resilience;

namespace Stakeout.Tests.Frameworks;

public sealed class OneTreeTests
{
    public static MatrixTheoryData<string, bool, bool> EveryWay => new(Scenario.Frameworks, [false, true], [false, true]);

    [Theory]
    [MemberData(nameof(EveryWay))]
    public async Task Every_framework_gives_the_same_records(string framework, bool streamed, bool wireCapture)
    {
        await using var server = await ModelServer.StartAsync(Scenario.Script);
        await using var rig = new Rig(options => options.CaptureAllHttpClients = wireCapture);
        var ask = new Scenario(rig.Monitor, server.Address).On(framework);

        var answer = string.Concat(await ask("100", streamed).ToListAsync());

        var tree = await rig.RunAsync();
        var lastCall = tree.Calls().Last();
        var retrieval = tree.Steps.Single(step => step.Kind == StepKind.Retriever);
        Scenario.AssertExact(tree, 100);
        Assert.Equal("the answer to 100", answer);
        Assert.Equal("the answer to 100", lastCall.OutputText);
        Assert.Equal("stop", lastCall.FinishReason, ignoreCase: true);
        Assert.Equal(streamed, lastCall.Streamed);
        Assert.Equal("""[{"id":"m1","score":0.9,"content":{"Text":"about q100"}}]""", retrieval.OutputsJson);
        Assert.Empty(rig.Log.Lines);
    }

    [Fact]
    public async Task Five_hundred_concurrent_runs_over_shared_clients_mix_nothing_up()
    {
        await using var server = await ModelServer.StartAsync(Scenario.Script);
        await using var rig = new Rig();
        var agents = Scenario.Frameworks.Select(new Scenario(rig.Monitor, server.Address).On).ToArray();
        var questions = Enumerable.Range(0, 500).ToList();

        await Task.WhenAll(questions.Select(n => Task.Run(() => AskAsync(n))));

        var trees = (await rig.RunsAsync()).ToDictionary(tree => tree.Run.ThreadId);
        Assert.All(questions, n => Scenario.AssertExact(trees[$"{n}"], n));

        async Task AskAsync(int n)
        {
            using var thread = rig.Monitor.BeginThread($"{n}");
            var ask = agents[n % agents.Length];
            await ask($"{n}", streamed: n % 2 == 0).CountAsync();
        }
    }

    [Theory]
    [MemberData(nameof(EveryWay))]
    public async Task An_abandoned_or_cancelled_stream_leaves_nothing_running(
        string framework,
        bool cancelled,
        bool wireCapture
    )
    {
        await using var server = await LoopbackServer.StartAsync(SendOneChunkThenHangAsync);
        await using var rig = new Rig(options => options.CaptureAllHttpClients = wireCapture);
        using var outer = new Activity("outer").Start();
        using var cancellation = new CancellationTokenSource();
        using var http = new HttpClient(new SocketsHttpHandler { ResponseDrainTimeout = TimeSpan.Zero });
        var ask = new Scenario(rig.Monitor, server.Address, http).On(framework);

        await using (var chunks = ask("1", streamed: true, cancellation.Token).GetAsyncEnumerator())
        {
            Assert.True(await chunks.MoveNextAsync());
            Assert.Same(outer, Activity.Current);
            if (cancelled)
            {
                await cancellation.CancelAsync();
                await Assert.ThrowsAnyAsync<OperationCanceledException>(async () => await chunks.MoveNextAsync());
            }
        }

        var tree = await rig.RunAsync();
        Assert.Same(outer, Activity.Current);
        Assert.Equal(RecordStatus.Cancelled, tree.Run.Status);
        Assert.Equal("llm~", tree.Shape());
        Assert.Equal("first", tree.Calls().Single().OutputText);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task A_retry_or_hedge_is_an_attempt_that_changes_no_total(bool hedging, bool withHandler)
    {
        var requests = 0;
        await using var server = await LoopbackServer.StartAsync(RefuseOnceAsync);
        await using var rig = new Rig();
        await using var provider = ResilientServices(rig.Monitor, hedging, withHandler);
        var http = provider.GetRequiredService<IHttpClientFactory>().CreateClient("model");
        var ask = new Scenario(rig.Monitor, server.Address, http).On("agent");

        await ask("100", streamed: false).CountAsync();

        var tree = await rig.RunAsync();
        Assert.Equal("llm llm llm! tool:broken! tool:search(retriever:manuals)", tree.Shape(sorted: true));
        Assert.Equal(203, tree.Run.Totals.InputTokens);
        Assert.Equal([1, 2, 1], tree.Calls().Select(call => call.Attempt));

        Task RefuseOnceAsync(HttpContext context)
        {
            if (Interlocked.Increment(ref requests) > 1)
            {
                return ModelServer.AnswerAsync(context, Scenario.Script);
            }

            context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
            return Task.CompletedTask;
        }
    }

    private static async Task SendOneChunkThenHangAsync(HttpContext context)
    {
        await context.Response.WriteAsync(Wire.Events(Wire.Delta("first")));
        await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static ServiceProvider ResilientServices(StakeoutMonitor monitor, bool hedging, bool withHandler)
    {
        var services = new ServiceCollection().AddSingleton(monitor);
        var client = services.AddHttpClient("model");
        if (withHandler)
        {
            client.AddStakeoutHandler();
        }

        if (hedging)
        {
            client.AddStandardHedgingHandler().Configure(options => options.Hedging.Delay = Timeout.InfiniteTimeSpan);
        }
        else
        {
            client.AddStandardResilienceHandler(options => options.Retry.Delay = TimeSpan.Zero);
        }

        return services.BuildServiceProvider();
    }
}
