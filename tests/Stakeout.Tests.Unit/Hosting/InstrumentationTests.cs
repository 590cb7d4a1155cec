using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Hosting;

/// <summary>Alone, since it listens to every monitor that has the default source name.</summary>
[Collection(typeof(Alone))]
public sealed class InstrumentationTests : IAsyncDisposable
{
    private readonly TestApp _app = new();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Fact]
    public async Task The_hosts_tracer_exports_Stakeouts_spans()
    {
        List<Activity> spans = [];
        await _app.StartAsync(stakeout =>
            stakeout
                .AddSink<MemorySink>()
                .Services.AddOpenTelemetry()
                .WithTracing(tracing => tracing.AddStakeoutInstrumentation().AddInMemoryExporter(spans))
        );

        await RunWithAToolAsync();

        Assert.Equal(["execute_tool lookup", "invoke_workflow support"], spans.Select(span => span.DisplayName));
    }

    [Fact]
    public async Task The_hosts_meter_exports_Stakeouts_metrics()
    {
        List<Metric> metrics = [];
        await _app.StartAsync(stakeout =>
            stakeout
                .AddSink<MemorySink>()
                .Services.AddOpenTelemetry()
                .WithMetrics(meters => meters.AddStakeoutInstrumentation().AddInMemoryExporter(metrics))
        );

        await RunWithAToolAsync();
        _app.Get<MeterProvider>().ForceFlush();

        Assert.Contains(metrics, metric => metric.Name == "stakeout.run.duration");
        Assert.Contains(metrics, metric => metric.Name == "stakeout.tool.duration");
    }

    private Task RunWithAToolAsync() =>
        _app.Monitor.RunAsync("support", () => _app.Monitor.ToolAsync("lookup", new { id = 7 }, () => Task.CompletedTask));
}
