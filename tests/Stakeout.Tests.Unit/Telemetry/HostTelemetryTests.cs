using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Telemetry;

public sealed class HostTelemetryTests
{
    private readonly List<Activity> _exported = [];

    [Fact]
    public async Task The_host_gets_each_span_once_with_exactly_these_attributes_and_no_content()
    {
        await using var rig = new Rig();
        using var host = Host(rig.SourceName);

        await rig.Monitor.RunAsync("support", "t", () => rig.Monitor.NodeAsync("plan", async () =>
            {
                await rig.CallAsync();
                await Record.ExceptionAsync(() =>
                    rig.Monitor.ToolAsync("lookup", new { id = 7 }, () => throw new IOException("disk"))
                );
            }));

        var tree = await rig.RunAsync();
        Assert.Equal(
            ["chat gpt-4o", "execute_tool lookup", "plan", "invoke_workflow support"],
            _exported.Select(s => s.DisplayName)
        );
        var (chat, tool, node, run) = (_exported[0], _exported[1], _exported[2], _exported[3]);
        Assert.Equal([node.SpanId, node.SpanId, run.SpanId], new[] { chat, tool, node }.Select(s => s.ParentSpanId));
        Assert.Equal(
            (tree.Run.TraceId, tree.Steps[1].SpanId, ActivityKind.Client),
            (run.TraceId.ToHexString(), chat.SpanId.ToHexString(), chat.Kind)
        );
        Assert.Equal(
            new Dictionary<string, object>
            {
                ["stakeout.run_id"] = tree.Run.RunId,
                ["stakeout.step_id"] = tree.Steps[1].StepId,
                ["stakeout.kind"] = "llm",
                ["stakeout.status"] = "completed",
                ["stakeout.latency_ms"] = tree.Steps[1].LatencyMs,
                ["stakeout.cost_usd"] = 0.000075,
                ["stakeout.attempt"] = 1,
                ["gen_ai.conversation.id"] = "t",
                ["gen_ai.operation.name"] = "chat",
                ["gen_ai.provider.name"] = "openai",
                ["gen_ai.request.model"] = "gpt-4o",
                ["gen_ai.response.model"] = "gpt-4o",
                ["gen_ai.response.id"] = "chatcmpl-1",
                ["gen_ai.response.finish_reasons"] = new[] { "stop" },
                ["gen_ai.usage.input_tokens"] = 10L,
                ["gen_ai.usage.output_tokens"] = 5L,
                ["http.response.status_code"] = 200,
                ["server.address"] = "api.openai.com",
                ["server.port"] = 443,
            },
            chat.TagObjects.ToDictionary()
        );
        Assert.Equal(
            (ActivityStatusCode.Error, "System.IO.IOException", "exception"),
            (tool.Status, tool.GetTagItem("error.type"), tool.Events.Single().Name)
        );
        Assert.Equal(
            ("support", "t", 10L),
            (
                run.GetTagItem("stakeout.graph_id"),
                run.GetTagItem("stakeout.thread_id"),
                run.GetTagItem("stakeout.total_input_tokens")
            )
        );
        Assert.DoesNotContain(_exported.Skip(1).SelectMany(s => s.TagObjects), t =>
            t.Key.StartsWith("gen_ai.usage", StringComparison.Ordinal) || t.Key.Contains("arguments", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task A_host_that_opts_in_gets_content_and_the_older_names()
    {
        await using var rig = new Rig(o => (o.ContentOnHostSpans, o.EmitLegacyAttributes) = (true, true));
        using var host = Host(rig.SourceName);

        await rig.CallAsync(
            response: """{"choices":[{"message":{"content":"hello"},"finish_reason":"stop"}],"usage":{"prompt_tokens":9,"prompt_tokens_details":{"cached_tokens":4}}}"""
        );

        Assert.Equal(
            """[{"role":"user","parts":[{"type":"text","content":"hi"}]}]""",
            _exported[0].GetTagItem("gen_ai.input.messages")
        );
        Assert.Equal(
            """[{"role":"assistant","parts":[{"type":"text","content":"hello"}],"finish_reason":"stop"}]""",
            _exported[0].GetTagItem("gen_ai.output.messages")
        );
        Assert.Equal(["gen_ai.content.prompt", "gen_ai.content.completion"], _exported[0].Events.Select(e => e.Name));
        Assert.Equal(
            (4L, _exported[1].SpanId),
            (_exported[0].GetTagItem("gen_ai.usage.cache_read_input_tokens"), _exported[0].ParentSpanId)
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_store_gets_what_the_hosts_sampler_drops(bool underRecordedParent)
    {
        await using var rig = new Rig();
        using var host = Host(rig.SourceName, new AlwaysOffSampler());
        using var parent = underRecordedParent
            ? new Activity("request") { ActivityTraceFlags = ActivityTraceFlags.Recorded }.Start()
            : null;

        await rig.Monitor.RunAsync("run", () => rig.CallAsync());

        Assert.Empty(_exported);
        Assert.Equal("llm", (await rig.RunAsync()).Shape());
    }

    [Theory]
    [InlineData(null, 1)]
    [InlineData(ActivityTraceFlags.Recorded, 1)]
    [InlineData(ActivityTraceFlags.None, 0)]
    public async Task A_host_that_does_not_listen_to_Stakeout_exports_its_own_spans_as_before(
        ActivityTraceFlags? parentFlags,
        int expected
    )
    {
        await using var rig = new Rig();
        using var own = new ActivitySource($"App.{Guid.NewGuid():N}");
        using var host = Host(own.Name);
        using var parent = parentFlags is { } flags ? new Activity("request") { ActivityTraceFlags = flags }.Start() : null;

        await rig.Monitor.RunAsync("run", () =>
            rig.Monitor.NodeAsync("node", () => Task.Run(() => own.StartActivity("query")?.Dispose()))
        );

        Assert.Equal(expected, _exported.Count);
    }

    [Fact]
    public async Task Metrics_use_the_conventions_buckets_and_no_ids()
    {
        await using var rig = new Rig();
        List<Metric> metrics = [];
        using var host = Sdk.CreateMeterProviderBuilder().AddMeter(rig.SourceName).AddInMemoryExporter(metrics).Build();

        await rig.Monitor.RunAsync("run", "thread", () =>
            rig.Monitor.ToolAsync("tool", null, () => rig.CallAsync(response: Wire.Stream("a")))
        );
        await rig.RunsAsync();
        host.ForceFlush();

        var points = metrics.ToDictionary(m => m.Name, Points);
        Assert.Equal([10, 5], points["gen_ai.client.token.usage"].Select(p => p.GetHistogramSum()));
        Assert.Equal(
            [1, 4, 16, 64, 256, 1024, 4096, 16384, 65536, 262144, 1048576, 4194304, 16777216, 67108864],
            Bounds(points["gen_ai.client.token.usage"][0])
        );
        Assert.All(
            [
                "gen_ai.client.operation.duration",
                "gen_ai.client.operation.time_to_first_chunk",
                "stakeout.tool.duration",
                "stakeout.run.duration",
            ],
            name =>
                Assert.Equal(
                    [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28, 2.56, 5.12, 10.24, 20.48, 40.96, 81.92],
                    Bounds(points[name].Single())
                )
        );
        Assert.Equal(0.000075, points["stakeout.cost"].Single().GetSumDouble());
        Assert.Equal((rig.Sink.Records.Count, rig.Sink.Records.Count, 0), (Sum("accepted"), Sum("delivered"), Sum("pending")));
        Assert.DoesNotContain(points.Values.SelectMany(p => p).SelectMany(Keys), key =>
            key.EndsWith("id", StringComparison.Ordinal)
        );

        long Sum(string name) => points[$"stakeout.records.{name}"].Single().GetSumLong();
    }

    private static List<MetricPoint> Points(Metric metric) => [.. metric.GetMetricPoints()];

    private static List<string> Keys(MetricPoint point) =>
        [.. ((KeyValuePair<string, object>[])[.. point.Tags]).Select(tag => tag.Key)];

    private static List<double> Bounds(MetricPoint point) =>
        [.. ((HistogramBucket[])[.. point.GetHistogramBuckets()]).Select(b => b.ExplicitBound).SkipLast(1)];

    private TracerProvider Host(string source, Sampler sampler = null) =>
        Sdk.CreateTracerProviderBuilder()
            .AddSource(source)
            .SetSampler(sampler ?? new ParentBasedSampler(new AlwaysOnSampler()))
            .AddInMemoryExporter(_exported)
            .Build();
}
