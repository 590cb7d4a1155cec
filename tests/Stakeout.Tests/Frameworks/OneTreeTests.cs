using System.Diagnostics;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Http.Resilience;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Frameworks;

public sealed class OneTreeTests
{
    public static MatrixTheoryData<string, bool, bool> EveryWay => new(Scenario.Frameworks, [false, true], [false, true]);

    [Theory]
    [MemberData(nameof(EveryWay))]
    public async Task Every_framework_gives_the_same_tree_and_totals(string framework, bool streamed, bool wireCapture)
    {
        await using var server = await ModelServer.StartAsync(Scenario.Script);
        await using var rig = new Rig(o => o.CaptureAllHttpClients = wireCapture);

        var answer = string.Concat(
            await new Scenario(rig.Monitor, server.Address).On(framework)("100", streamed, default).ToListAsync()
        );

        var tree = await rig.RunAsync();
        AssertExact(tree, 100);
        Assert.Equal(
            ("the answer to 100", "the answer to 100", "stop", streamed),
            (
                answer,
                tree.Calls().Last().OutputText,
                tree.Calls().Last().FinishReason.ToLowerInvariant(),
                tree.Calls().Last().Streamed
            )
        );
        Assert.Equal(
            """[{"id":"m1","score":0.9,"content":{"Text":"about q100"}}]""",
            tree.Steps.Single(s => s.Kind == StepKind.Retriever).OutputsJson
        );
        Assert.Empty(rig.Log.Lines);
    }

    [Fact]
    public async Task Five_hundred_concurrent_runs_over_shared_clients_mix_nothing_up()
    {
        await using var server = await ModelServer.StartAsync(Scenario.Script);
        await using var rig = new Rig();
        var agents = Scenario.Frameworks.Select(new Scenario(rig.Monitor, server.Address).On).ToArray();

        await Task.WhenAll(
            Enumerable
                .Range(0, 500)
                .Select(n =>
                    Task.Run(async () =>
                    {
                        using var thread = rig.Monitor.BeginThread($"{n}");
                        await agents[n % agents.Length]($"{n}", n % 2 == 0, default).CountAsync();
                    })
                )
        );

        var runs = (await rig.RunsAsync()).ToDictionary(r => r.Run.ThreadId);
        Assert.All(Enumerable.Range(0, 500), n => AssertExact(runs[$"{n}"], n));
    }

    [Theory]
    [MemberData(nameof(EveryWay))]
    public async Task An_abandoned_or_cancelled_stream_leaves_nothing_running(
        string framework,
        bool cancelled,
        bool wireCapture
    )
    {
        await using var server = await LoopbackServer.StartAsync(async context =>
        {
            await context.Response.WriteAsync(Wire.Events(Wire.Delta("first")));
            await Task.Delay(Timeout.Infinite, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        });
        await using var rig = new Rig(o => o.CaptureAllHttpClients = wireCapture);
        using var outer = new Activity("outer").Start();
        using var cancellation = new CancellationTokenSource();
        using var http = new HttpClient(new SocketsHttpHandler { ResponseDrainTimeout = TimeSpan.Zero });

        await using (
            var chunks = new Scenario(rig.Monitor, server.Address, http)
                .On(framework)("1", true, cancellation.Token)
                .GetAsyncEnumerator()
        )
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
        Assert.Equal(
            (RecordStatus.Cancelled, "llm~", "first"),
            (tree.Run.Status, tree.Shape(), tree.Calls().Single().OutputText)
        );
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public async Task Retries_and_hedges_add_attempts_and_change_no_total(bool hedging, bool withHandler)
    {
        var requests = 0;
        await using var server = await LoopbackServer.StartAsync(context =>
            Interlocked.Increment(ref requests) > 1
                ? ModelServer.AnswerAsync(context, Scenario.Script)
                : Task.FromResult(context.Response.StatusCode = 503)
        );
        await using var rig = new Rig();
        var services = new ServiceCollection().AddSingleton(rig.Monitor);
        var client = withHandler ? services.AddHttpClient("model").AddStakeoutHandler() : services.AddHttpClient("model");
        _ = hedging
            ? client.AddStandardHedgingHandler().Configure(o => o.Hedging.Delay = Timeout.InfiniteTimeSpan)
            : (object)client.AddStandardResilienceHandler(o => o.Retry.Delay = TimeSpan.Zero);
        await using var provider = services.BuildServiceProvider();

        await new Scenario(rig.Monitor, server.Address, provider.GetRequiredService<IHttpClientFactory>().CreateClient("model"))
            .On("agent")("100", false, default)
            .CountAsync();

        var tree = await rig.RunAsync();
        Assert.Equal(
            ("llm llm llm! tool:broken! tool:search(retriever:manuals)", 203),
            (tree.Shape(sorted: true), tree.Run.Totals.InputTokens)
        );
        Assert.Equal([1, 2, 1], tree.Calls().Select(c => c.Attempt));
    }

    internal static void AssertExact(RunTree tree, int n)
    {
        Assert.Equal(
            (Scenario.Shape, RecordStatus.Completed, $"\"q{n}\""),
            (
                tree.Shape(sorted: true),
                tree.Run.Status,
                tree.Steps.FirstOrDefault(s => s.Kind == StepKind.Retriever)?.InputsJson
            )
        );
        Assert.Equal(
            new()
            {
                InputTokens = (2 * n) + 3,
                OutputTokens = 30,
                CacheReadTokens = 1,
                CostUsd = (((2 * n) + 2.5m) * 0.0000025m) + 0.0003m,
                ModelCalls = 2,
            },
            tree.Run.Totals
        );
    }
}

[Collection<Alone>]
public sealed class OtherTelemetryTests
{
    [Fact]
    public async Task With_the_frameworks_and_HttpClients_telemetry_on_the_store_is_the_same_and_each_trace_is_connected()
    {
        await using var server = await ModelServer.StartAsync(Scenario.Script);
        await using var rig = new Rig();
        List<Activity> spans = [];
        using (
            Sdk.CreateTracerProviderBuilder()
                .AddSource(rig.SourceName, "Experimental.*", "Microsoft.SemanticKernel*")
                .AddHttpClientInstrumentation()
                .AddInMemoryExporter(spans)
                .Build()
        )
        {
            foreach (var (framework, streamed) in Scenario.Frameworks.SelectMany(f => new[] { (f, false), (f, true) }))
            {
                await new Scenario(rig.Monitor, server.Address, withOwnTelemetry: true)
                    .On(framework)("7", streamed, default)
                    .CountAsync();
            }
        }

        var runs = await rig.RunsAsync();
        Assert.All(runs, run => OneTreeTests.AssertExact(run, 7));
        Assert.Equal(
            (10, 60, 20),
            (runs.Count, spans.Count(s => s.Source.Name == rig.SourceName), spans.Count(s => s.DisplayName == "POST"))
        );
        Assert.All(runs, run =>
            Assert.Single(spans, s =>
                s.TraceId.ToHexString() == run.Run.TraceId && !spans.Exists(parent => parent.SpanId == s.ParentSpanId)
            )
        );
    }
}
