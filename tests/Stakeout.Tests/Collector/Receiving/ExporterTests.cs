using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Stakeout.Otlp;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Collector.Receiving;

/// <summary>Real exporters that send to <c>stakeout serve</c>.</summary>
public sealed class ExporterTests
{
    private const string Token = "0123456789abcdef-token";

    private const string NodeAgent = """
        import { context, trace } from '@opentelemetry/api';
        import { BasicTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
        import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
        const exporter = new OTLPTraceExporter({ url: process.argv[1], compression: 'gzip' });
        const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
        const tracer = provider.getTracer('agent');
        const root = tracer.startSpan('handle', { attributes: { 'session.id': 'js-thread' } });
        const attributes = {
          'openinference.span.kind': 'LLM',
          'llm.model_name': 'gpt-4o',
          'llm.token_count.prompt': 1000,
          'llm.token_count.completion': 100,
          'llm.input_messages.0.message.content': 'héllo',
        };
        tracer.startSpan('llm', { attributes }, trace.setSpan(context.active(), root)).end();
        root.end();
        tracer.startSpan('GET /favicon.ico').end();
        await provider.shutdown();
        """;

    [Theory]
    [InlineData(OtlpExportProtocol.Grpc, OtlpExportCompression.None)]
    [InlineData(OtlpExportProtocol.Grpc, OtlpExportCompression.GZip)]
    [InlineData(OtlpExportProtocol.HttpProtobuf, OtlpExportCompression.GZip)]
    public async Task The_dotnet_exporter_delivers_only_with_the_token(
        OtlpExportProtocol protocol,
        OtlpExportCompression compression
    )
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database, "--token", Token);

        RunDotnetAgent(served, protocol, compression, token: "wrong");
        RunDotnetAgent(served, protocol, compression, Token);

        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal($"node:{Token}(llm tool:pay!)", tree.Shape());
        Assert.Equal("dotnet-agent", tree.Run.Service);
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal(0.0035m, tree.Run.Totals.CostUsd);
        Assert.Equal(0.5, tree.Calls().Single().Parameters.Temperature);
        Assert.Equal("stop", tree.Calls().Single().FinishReason);
        Assert.Equal("declined", tree.Steps[^1].Error);
    }

    [Fact]
    public async Task The_npm_exporter_delivers_JSON()
    {
        using var database = await TestDatabase.CreateAsync("postgres");
        using var served = await Served.StartAsync(database);
        string[] packages =
        [
            "@opentelemetry/api@1.9.0",
            "@opentelemetry/sdk-trace-base@2.2.0",
            "@opentelemetry/exporter-trace-otlp-http@0.208.0",
        ];

        await NodePackages.RunAsync(packages, NodeAgent, $"{served.Url}v1/traces");

        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal("handle", tree.Run.RunName);
        Assert.Equal("js-thread", tree.Run.ThreadId);
        Assert.Equal(RecordStatus.Completed, tree.Run.Status);
        Assert.Equal(0.0035m, tree.Run.Totals.CostUsd);
        Assert.Equal("héllo", tree.Calls().Single().InputMessages[0].Text);
    }

    [Theory]
    [InlineData(OtlpExportProtocol.Grpc)]
    [InlineData(OtlpExportProtocol.HttpProtobuf)]
    public async Task Stakeouts_own_sink_arrives_with_nothing_lost(OtlpExportProtocol protocol)
    {
        using var direct = await TestDatabase.CreateAsync("sqlite");
        using var collected = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(collected);
        var awkward = await Awkward.RecordsAsync();
        List<MonitorRecord> records = [.. Shop.Records, .. awkward.Where(record => record.EndedAt is not null)];
        await using var rig = new Rig();
        using var sink = new OtlpSink(
            new() { Protocol = protocol, Endpoint = Endpoint(served, protocol) },
            ResourceBuilder.CreateEmpty().AddService("app").Build(),
            new() { ServiceName = "app" },
            rig.Monitor.Recorder.Faults
        );

        await sink.WriteAsync(records, default);
        await direct.Open().WriteAsync(records, default);

        var expected = await direct.Open().ExportAsync();
        var actual = await collected.Open().ExportAsync();
        Assert.Equal(expected.Split('\n'), actual.Split('\n'));
    }

    private static Uri Endpoint(Served served, OtlpExportProtocol protocol) =>
        protocol == OtlpExportProtocol.Grpc ? served.GrpcUrl : new(served.Url, "v1/traces");

    /// <summary>The agent is named for its token, so the store shows which one got in.</summary>
    private static void RunDotnetAgent(
        Served served,
        OtlpExportProtocol protocol,
        OtlpExportCompression compression,
        string token
    )
    {
        using var source = new ActivitySource($"agent-{Guid.NewGuid():N}");
        using var provider = Sdk.CreateTracerProviderBuilder()
            .AddSource(source.Name)
            .ConfigureResource(resource => resource.AddService("dotnet-agent"))
            .AddOtlpExporter(exporter =>
            {
                exporter.Protocol = protocol;
                exporter.Compression = compression;
                exporter.Headers = $"Authorization=Bearer {token}";
                exporter.ExportProcessorType = ExportProcessorType.Simple;
                exporter.Endpoint = Endpoint(served, protocol);
            })
            .Build();
        using var agent = source
            .StartActivity("invoke_agent helper")
            .SetTag("gen_ai.operation.name", "invoke_agent")
            .SetTag("gen_ai.agent.name", token);
        source
            .StartActivity("chat")
            .SetTag("gen_ai.request.model", "gpt-4o")
            .SetTag("gen_ai.usage.input_tokens", 1000)
            .SetTag("gen_ai.usage.output_tokens", 100)
            .SetTag("gen_ai.request.temperature", 0.5)
            .SetTag("gen_ai.response.finish_reasons", new[] { "stop" })
            .Dispose();
        source
            .StartActivity("execute_tool pay")
            .SetTag("gen_ai.operation.name", "execute_tool")
            .SetStatus(ActivityStatusCode.Error, "declined")
            .Dispose();
    }
}
