using System.Collections.Concurrent;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Trace;

namespace Stakeout.Tests.Otlp;

/// <summary>
/// Over real sockets, against an imitation of a collector that can misbehave. The sample's tests use a real one.
/// </summary>
public sealed class OtlpSinkTests
{
    private static readonly Answer Taken = new(Http: 200, Grpc: "0");
    private static readonly Answer Unauthorized = new(Http: 401, Grpc: "16");
    private static readonly Answer TooLarge = new(Http: 413, Grpc: "8", "received message larger than max");
    private static readonly Answer Unavailable = new(Http: 503, Grpc: "14");

    private readonly ConcurrentQueue<byte[]> _accepted = new();

    private string AcceptedText => string.Concat(_accepted.Select(Encoding.UTF8.GetString));

    [Theory]
    [InlineData(OtlpExportProtocol.HttpProtobuf)]
    [InlineData(OtlpExportProtocol.Grpc)]
    public async Task Each_span_arrives_once_at_an_unsteady_collector_with_a_size_limit(OtlpExportProtocol protocol)
    {
        var requests = 0;
        await using var collector = await CollectorAsync(protocol, body =>
        {
            if (body.Length > 300_000)
            {
                return TooLarge;
            }

            requests++;
            return requests % 3 == 1 ? Unavailable : Taken;
        });
        await using var rig = new Rig(options => options.MaxPayloadChars = 1_000_000, AddOtlp(collector, protocol));

        await rig.Monitor.RunAsync("run", async () =>
        {
            for (var i = 0; i < 20; i++)
            {
                await rig.CallAsync(Wire.Prompt(new string('x', i == 5 ? 500_000 : 90_000)));
            }
        });

        var tree = await rig.RunAsync();
        Assert.All(tree.Steps, step => Assert.Equal(1, TimesAccepted(step.SpanId)));
        Assert.Equal(0, rig.Monitor.GetStatus().Sinks[1].Dropped);
    }

    [Fact]
    public async Task Refused_credentials_keep_the_spans_for_the_next_process_with_their_ids()
    {
        var answer = Unauthorized;
        await using var collector = await CollectorAsync(OtlpExportProtocol.HttpProtobuf, _ => answer);
        var addOtlp = AddOtlp(collector, OtlpExportProtocol.HttpProtobuf, headers: "x-team=tenant-key");
        await using var first = new Rig(options => options.ShutdownTimeout = TimeSpan.FromSeconds(1), addOtlp);
        first.Monitor.StartRun("run").Dispose();
        await Checks.UntilAsync(() =>
            first.Log.ToString().Contains("check OTEL_EXPORTER_OTLP_HEADERS", StringComparison.Ordinal)
        );
        await first.Monitor.DisposeAsync();

        answer = Taken;
        await using var second = new Rig(options => options.Delivery.SpoolDirectory = first.SpoolDirectory, addOtlp);
        await second.RunsAsync();

        Assert.Single(_accepted);
        Assert.Equal(1, TimesAccepted(first.Sink.Records.First().SpanId));
        Assert.DoesNotContain("tenant-key", first.Log.ToString());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_endpoint_set_unasked_gets_content_only_by_opt_in(bool optIn)
    {
        await RecordWithEndpointSetUnaskedAsync(optIn, hostListens: false);

        Assert.Contains("shop", AcceptedText);
        Assert.Equal(optIn, AcceptedText.Contains("PRIVATE", StringComparison.Ordinal));
    }

    [Fact]
    public async Task An_endpoint_set_unasked_gets_nothing_when_the_host_exports()
    {
        await RecordWithEndpointSetUnaskedAsync(optIn: true, hostListens: true);

        Assert.Empty(_accepted);
    }

    private static Action<StakeoutBuilder> AddOtlp(
        LoopbackServer collector,
        OtlpExportProtocol protocol,
        string headers = null
    ) =>
        stakeout =>
            stakeout.AddOtlp(options =>
            {
                options.Endpoint = collector.Address;
                options.Protocol = protocol;
                options.Headers = headers;
            });

    private int TimesAccepted(string spanId) => _accepted.Sum(body => body.AsSpan().Count(Convert.FromHexString(spanId)));

    private async Task RecordWithEndpointSetUnaskedAsync(bool optIn, bool hostListens)
    {
        await using var collector = await CollectorAsync(OtlpExportProtocol.HttpProtobuf, _ => Taken);
        using var folder = new TempFolder();
        var sourceName = folder.Path;
        using var host = Sdk.CreateTracerProviderBuilder().AddSource(hostListens ? sourceName : "other").Build();
        var variables = new ConfigurationBuilder()
            .AddInMemoryCollection([
                new("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Address.ToString()),
                new("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
                new("OTEL_SERVICE_NAME", "shop"),
                new("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT", optIn ? "true" : "false"),
                new("STAKEOUT_DB", folder.File("runs.db")),
                new("STAKEOUT_SPOOL_DIR", folder.Path),
            ])
            .Build();
        await using var monitor = StakeoutMonitor.Create(stakeout =>
        {
            stakeout.Configure(options => options.SourceName = sourceName);
            stakeout.Services.AddSingleton<IConfiguration>(variables);
        });

        monitor.StartTool("tool", "PRIVATE").Dispose();
        await monitor.FlushAsync();
    }

    private Task<LoopbackServer> CollectorAsync(OtlpExportProtocol protocol, Func<byte[], Answer> answerTo)
    {
        var isGrpc = protocol == OtlpExportProtocol.Grpc;
        return LoopbackServer.StartAsync(AnswerAsync, isGrpc ? HttpProtocols.Http2 : HttpProtocols.Http1);

        async Task AnswerAsync(HttpContext context)
        {
            Assert.EndsWith(isGrpc ? "TraceService/Export" : "/v1/traces", context.Request.Path.Value);
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            var answer = answerTo(body.ToArray());
            if (answer == Taken)
            {
                _accepted.Enqueue(body.ToArray());
            }

            if (!isGrpc)
            {
                context.Response.StatusCode = answer.Http;
                return;
            }

            var emptyMessage = new byte[5];
            context.Response.ContentType = "application/grpc";
            await context.Response.Body.WriteAsync(emptyMessage);
            context.Response.AppendTrailer("grpc-status", answer.Grpc);
            context.Response.AppendTrailer("grpc-message", answer.GrpcMessage);
        }
    }

    private sealed record Answer(int Http, string Grpc, string GrpcMessage = "");
}
