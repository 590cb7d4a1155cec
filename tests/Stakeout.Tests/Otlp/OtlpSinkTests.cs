using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Trace;
using Stakeout.Otlp;

namespace Stakeout.Tests.Otlp;

/// <summary>Against an imitation of a collector that can misbehave. The sample's tests use a real one.</summary>
public sealed class OtlpSinkTests
{
    private readonly ConcurrentQueue<byte[]> _accepted = new();

    [Fact]
    public void A_rebuilt_span_has_the_records_ids_kind_scope_and_times()
    {
        var call = Records.Call(Records.Run("r"), "chat", 7, 10) with { ParentSpanId = "00000000000000ab" };
        using var spans = new RebuiltSpans(withLegacyNames: false);

        var span = spans.From(call);

        Assert.Equal(
            (call.TraceId, call.SpanId, call.ParentSpanId),
            (span.TraceId.ToHexString(), span.SpanId.ToHexString(), span.ParentSpanId.ToHexString())
        );
        Assert.Equal(
            (ActivityKind.Client, "Stakeout", call.StartedAt.UtcDateTime, call.EndedAt - call.StartedAt, true),
            (span.Kind, span.Source.Name, span.StartTimeUtc, span.Duration, span.Recorded)
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_span_arrives_once_through_outages_and_size_limits(bool grpc)
    {
        var requests = 0;
        await using var collector = await CollectorAsync(
            body =>
                body.Length > 300_000 ? (413, "8")
                : ++requests % 3 == 1 ? (503, "14")
                : (200, "0"),
            grpc
        );
        await using var rig = new Rig(
            o => o.MaxPayloadChars = 1_000_000,
            b =>
                b.AddOtlp(o =>
                    (o.Endpoint, o.Protocol) = (
                        collector.Address,
                        grpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf
                    )
                )
        );

        await rig.Monitor.RunAsync("run", async () =>
        {
            for (var i = 0; i < 20; i++)
            {
                await rig.CallAsync(Wire.Prompt(new string('x', i == 5 ? 500_000 : 90_000)));
            }
        });

        var tree = await rig.RunAsync();
        Assert.All(tree.Steps, step =>
            Assert.Equal(1, _accepted.Sum(body => body.AsSpan().Count(Convert.FromHexString(step.SpanId))))
        );
        Assert.Equal(0, rig.Monitor.GetStatus().Sinks[1].Dropped);
    }

    [Fact]
    public async Task Refused_credentials_keep_the_spans_for_the_next_process_with_their_ids()
    {
        var status = 401;
        await using var collector = await CollectorAsync(_ => (status, null), grpc: false);
        await using var first = new Rig(o => o.ShutdownTimeout = TimeSpan.FromSeconds(1), AddOtlp);
        first.Monitor.StartRun("run").Dispose();
        await Checks.UntilAsync(() =>
            first.Log.ToString().Contains("check OTEL_EXPORTER_OTLP_HEADERS", StringComparison.Ordinal)
        );
        await first.Monitor.DisposeAsync();

        status = 200;
        await using var second = new Rig(o => o.Delivery.SpoolDirectory = first.SpoolDirectory, AddOtlp);
        await second.RunsAsync();

        Assert.Equal(1, Assert.Single(_accepted).AsSpan().Count(Convert.FromHexString(first.Sink.Records.First().SpanId)));
        Assert.DoesNotContain("tenant-key", first.Log.ToString());

        void AddOtlp(StakeoutBuilder b) =>
            b.AddOtlp(o =>
                (o.Endpoint, o.Protocol, o.Headers) = (collector.Address, OtlpExportProtocol.HttpProtobuf, "x-team=tenant-key")
            );
    }

    [Theory]
    [InlineData("false", false, "spans")]
    [InlineData("true", false, "content")]
    [InlineData("true", true, "nothing")]
    public async Task An_endpoint_set_unasked_gets_content_only_by_opt_in_and_nothing_when_the_host_exports(
        string optIn,
        bool hostListens,
        string expected
    )
    {
        await using var collector = await CollectorAsync(_ => (200, null), grpc: false);
        using var folder = new TempFolder();
        using var host = Sdk.CreateTracerProviderBuilder().AddSource(hostListens ? folder.Path : "other").Build();
        var variables = new ConfigurationBuilder()
            .AddInMemoryCollection([
                new("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Address.ToString()),
                new("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"),
                new("OTEL_SERVICE_NAME", "shop"),
                new("OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT", optIn),
                new("STAKEOUT_DB", folder.File("runs.db")),
                new("STAKEOUT_SPOOL_DIR", folder.Path),
            ])
            .Build();

        await using (
            var monitor = StakeoutMonitor.Create(b =>
                b.Configure(o => o.SourceName = folder.Path).Services.AddSingleton<IConfiguration>(variables)
            )
        )
        {
            monitor.StartTool("tool", "PRIVATE").Dispose();
            await monitor.FlushAsync();
        }

        var sent = string.Concat(_accepted.Select(Encoding.UTF8.GetString));
        Assert.Equal(
            expected,
            sent.Contains("PRIVATE", StringComparison.Ordinal) ? "content"
                : sent.Contains("shop", StringComparison.Ordinal) ? "spans"
                : "nothing"
        );
    }

    private Task<LoopbackServer> CollectorAsync(Func<byte[], (int Http, string Grpc)> answer, bool grpc) =>
        LoopbackServer.StartAsync(
            async context =>
            {
                Assert.EndsWith(grpc ? "TraceService/Export" : "/v1/traces", context.Request.Path.Value);
                var body = new MemoryStream();
                await context.Request.Body.CopyToAsync(body);
                var (status, grpcStatus) = answer(body.ToArray());
                if (status == 200)
                {
                    _accepted.Enqueue(body.ToArray());
                }

                context.Response.StatusCode = grpc ? 200 : status;
                if (grpc)
                {
                    context.Response.ContentType = "application/grpc";
                    await context.Response.Body.WriteAsync(new byte[5]);
                    context.Response.AppendTrailer("grpc-status", grpcStatus);
                    context.Response.AppendTrailer("grpc-message", status == 413 ? "received message larger than max" : "");
                }
            },
            grpc ? HttpProtocols.Http2 : HttpProtocols.Http1
        );
}
