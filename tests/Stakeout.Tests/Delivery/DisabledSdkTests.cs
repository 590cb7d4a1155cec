using Stakeout.Tests.Otlp;

namespace Stakeout.Tests.Delivery;

public sealed class DisabledSdkTests
{
    // In a process of its own, since OpenTelemetry reads the variable from the environment.
    [Fact]
    public async Task A_sink_that_was_asked_for_still_names_the_service()
    {
        OtlpMessage resource = null;
        await using var collector = await LoopbackServer.StartAsync(async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            resource = OtlpMessage.Request(body.ToArray()).Resource;
        });
        using var spool = new TempFolder();
        using var app = ChildProcess.Worker(
            new()
            {
                ["OTEL_SDK_DISABLED"] = "true",
                ["OTEL_SERVICE_NAME"] = "shop",
                ["OTEL_RESOURCE_ATTRIBUTES"] = "team=blue",
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"{collector.Address}",
                ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
                ["STAKEOUT_BACKEND"] = "otlp",
                ["STAKEOUT_SPOOL_DIR"] = spool.Path,
            }
        );

        await app.AskAsync("runs 1 a");
        await app.AskAsync("flush 60");

        Assert.Equal("shop", resource.Attribute("service.name"));
        Assert.Equal("blue", resource.Attribute("team"));
    }
}
