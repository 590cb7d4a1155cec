using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Trace;
using Stakeout.Tests.Otlp;

namespace Stakeout.Tests.Tracing;

/// <summary>An ASP.NET Core service that sends its runs to an imitation of a collector.</summary>
[Collection<Alone>]
public sealed class AcrossServicesTests : IAsyncLifetime
{
    private readonly ConcurrentQueue<OtlpMessage> _collected = new();
    private readonly MemorySink _sink = new();
    private readonly HttpClient _client = new();
    private LoopbackServer _collector;
    private WebApplication _service;

    public async ValueTask InitializeAsync()
    {
        _collector = await LoopbackServer.StartAsync(async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            OtlpMessage.Request(body.ToArray()).Spans.ToList().ForEach(_collected.Enqueue);
        });

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Logging.AddConsole().SetMinimumLevel(LogLevel.Critical);
        builder.Services.AddStakeout(options => options.Delivery.SpoolEnabled = false).AddSink(_sink).AddOtlp(SendToCollector);
        _service = builder.Build();
        _service.Run(context =>
            context.RequestServices.GetRequiredService<StakeoutMonitor>().RunAsync("callee", () => Task.CompletedTask)
        );
        await _service.StartAsync();
    }

    public async ValueTask DisposeAsync()
    {
        _client.Dispose();
        await _service.DisposeAsync();
        await _collector.DisposeAsync();
    }

    [Fact]
    public async Task Without_tracing_of_its_own_each_trace_has_a_root()
    {
        await CallServiceAsync();

        Assert.Null(await ExportedParentAsync());
    }

    [Fact]
    public async Task With_tracing_of_its_own_a_run_is_a_child_of_the_request()
    {
        List<Activity> exported = [];
        using var tracing = Sdk.CreateTracerProviderBuilder()
            .AddAspNetCoreInstrumentation()
            .AddInMemoryExporter(exported)
            .Build();

        await CallServiceAsync();

        var parent = await ExportedParentAsync();
        Assert.Contains(parent, exported.ToList().Select(span => span.SpanId.ToHexString()));
    }

    [Theory]
    [InlineData("no tracing")]
    [InlineData("tracing without HTTP")]
    [InlineData("tracing with HTTP")]
    [InlineData("capture off")]
    public async Task A_run_names_the_calling_run_and_its_span(string caller)
    {
        using var source = new ActivitySource("Caller");
        using var tracing = caller switch
        {
            "tracing without HTTP" => Sdk.CreateTracerProviderBuilder().AddSource(source.Name).Build(),
            "tracing with HTTP" => Sdk.CreateTracerProviderBuilder().AddHttpClientInstrumentation().Build(),
            _ => null,
        };
        await using var rig = new Rig(options => options.CaptureAllHttpClients = caller != "capture off");

        await rig.Monitor.RunAsync("caller", CallServiceAsync);

        var calling = (await rig.RunAsync()).Run;
        Assert.Equal(calling.SpanId, await ExportedParentAsync());
        Assert.Equal(calling.RunId, _sink.Trees().Single().Run.ParentRunId);
        Assert.Equal(calling.TraceId, _sink.Trees().Single().Run.TraceId);
    }

    private void SendToCollector(OtlpExporterOptions otlp)
    {
        otlp.Endpoint = _collector.Address;
        otlp.Protocol = OtlpExportProtocol.HttpProtobuf;
    }

    private async Task CallServiceAsync() => await _client.GetStringAsync(_service.Urls.First());

    private async Task<string> ExportedParentAsync()
    {
        await _service.StopAsync();
        return (string)Assert.Single(_collected)["parent_span_id"];
    }
}
