using System.Diagnostics;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Stakeout.Analysis.Export;
using Stakeout.Collector.Receiving;
using Stakeout.Otlp;
using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Collector;

public sealed class ServeTests
{
    private const string Token = "0123456789abcdef-token";

    [Theory]
    [InlineData(OtlpExportProtocol.Grpc, OtlpExportCompression.None)]
    [InlineData(OtlpExportProtocol.Grpc, OtlpExportCompression.GZip)]
    [InlineData(OtlpExportProtocol.HttpProtobuf, OtlpExportCompression.GZip)]
    public async Task The_dotnet_exporter_delivers_with_the_token_and_not_without(
        OtlpExportProtocol protocol,
        OtlpExportCompression compression
    )
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database, "--token", Token);
        foreach (var token in new[] { "wrong", Token })
        {
            using var source = new ActivitySource($"agent-{Guid.NewGuid():N}");
            using var provider = Sdk.CreateTracerProviderBuilder()
                .AddSource(source.Name)
                .ConfigureResource(resource => resource.AddService("dotnet-agent"))
                .AddOtlpExporter(o =>
                    (o.Protocol, o.Compression, o.Headers, o.ExportProcessorType, o.Endpoint) = (
                        protocol,
                        compression,
                        $"Authorization=Bearer {token}",
                        ExportProcessorType.Simple,
                        protocol == OtlpExportProtocol.Grpc ? served.GrpcUrl : new(served.Url, "v1/traces")
                    )
                )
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

        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal(
            ($"node:{Token}(llm tool:pay!)", "dotnet-agent", RecordStatus.Completed, 0.0035m),
            (tree.Shape(), tree.Run.Service, tree.Run.Status, tree.Run.Totals.CostUsd)
        );
        Assert.Equal(
            (0.5, "stop", "declined"),
            (tree.Calls().Single().Parameters.Temperature, tree.Calls().Single().FinishReason, tree.Steps[^1].Error)
        );
    }

    [Fact]
    public async Task The_npm_exporter_delivers_JSON()
    {
        using var database = await TestDatabase.CreateAsync("postgres");
        using var served = await Served.StartAsync(database);

        await NodePackages.RunAsync(
            [
                "@opentelemetry/api@1.9.0",
                "@opentelemetry/sdk-trace-base@2.2.0",
                "@opentelemetry/exporter-trace-otlp-http@0.208.0",
            ],
            """
            import { context, trace } from '@opentelemetry/api';
            import { BasicTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
            import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
            const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new OTLPTraceExporter({ url: process.argv[1], compression: 'gzip' }))] });
            const tracer = provider.getTracer('agent');
            const root = tracer.startSpan('handle', { attributes: { 'session.id': 'js-thread' } });
            const attributes = { 'openinference.span.kind': 'LLM', 'llm.model_name': 'gpt-4o', 'llm.token_count.prompt': 1000, 'llm.token_count.completion': 100, 'llm.input_messages.0.message.content': 'héllo' };
            tracer.startSpan('llm', { attributes }, trace.setSpan(context.active(), root)).end();
            root.end();
            tracer.startSpan('GET /favicon.ico').end();
            await provider.shutdown();
            """,
            $"{served.Url}v1/traces"
        );

        var tree = await database.Open().ReadTreesAsync(new(), oldestFirst: true).SingleAsync();
        Assert.Equal(
            ("handle", "js-thread", RecordStatus.Completed, 0.0035m, "héllo"),
            (
                tree.Run.RunName,
                tree.Run.ThreadId,
                tree.Run.Status,
                tree.Run.Totals.CostUsd,
                tree.Calls().Single().InputMessages[0].Text
            )
        );
    }

    [Theory]
    [InlineData(OtlpExportProtocol.Grpc)]
    [InlineData(OtlpExportProtocol.HttpProtobuf)]
    public async Task Stakeouts_own_sink_arrives_with_nothing_lost(OtlpExportProtocol protocol)
    {
        using TestDatabase direct = await TestDatabase.CreateAsync("sqlite"),
            collected = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(collected);
        List<MonitorRecord> records =
        [
            .. Shop.Records,
            .. (await Awkward.RecordsAsync()).Where(record => record.EndedAt is not null),
        ];
        await using var rig = new Rig();
        using var sink = new OtlpSink(
            new()
            {
                Protocol = protocol,
                Endpoint = protocol == OtlpExportProtocol.Grpc ? served.GrpcUrl : new(served.Url, "v1/traces"),
            },
            new() { ServiceName = "app" },
            rig.Monitor.Recorder.Faults
        );

        await sink.WriteAsync(records, default);
        await direct.Open().WriteAsync(records, default);

        Assert.Equal((await direct.Open().ExportAsync()).Split('\n'), (await collected.Open().ExportAsync()).Split('\n'));
    }

    [Fact]
    public async Task Without_the_token_or_under_another_name_nothing_gets_in_or_out()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        Assert.Contains("needs a token", (await tool.RunAsync("serve --host 0.0.0.0", 2)).Error);
        using var served = await Served.StartAsync(database, "--token", Token, "--allowed-host", "stakeout.test");
        string[] paths = ["", "run?id=aa01", "dashboard.css", "api/runs", "api/runs/aa01", "api/threads/t-aa01", "api/stats"];

        var refused = await Task.WhenAll([
            .. paths.Select(served.Http.GetAsync),
            served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent)),
            served.PostAsync("api/ingest", ExportedRecord.Write(new Story("new").Run)),
        ]);

        Assert.All(refused, response =>
            Assert.Equal(
                (HttpStatusCode.Unauthorized, "Basic"),
                (response.StatusCode, response.Headers.WwwAuthenticate.Single().Scheme)
            )
        );
        Assert.Equal(("16", 4), (await served.GrpcAsync([]), (await database.AllAsync("runs")).Count));
        Assert.Equal("ok", (string)JsonNode.Parse(await served.Http.GetStringAsync("health"))["status"]);
        served.Http.DefaultRequestHeaders.Authorization = new(
            "Basic",
            Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{Token}"))
        );
        foreach (
            var (host, status) in new[]
            {
                ("localhost", HttpStatusCode.OK),
                ("stakeout.test", HttpStatusCode.OK),
                ("localhost.example.test", HttpStatusCode.BadRequest),
            }
        )
        {
            served.Http.DefaultRequestHeaders.Host = host;
            Assert.All(await Task.WhenAll(paths.Select(served.Http.GetAsync)), response =>
                Assert.Equal(status, response.StatusCode)
            );
        }
    }

    [Fact]
    public async Task The_API_reads_what_it_ingested()
    {
        using var database = await TestDatabase.CreateAsync("mongodb");
        using var served = await Served.StartAsync(database);
        var lines = string.Join('\n', Shop.Records.Select(ExportedRecord.Write));

        Assert.Contains(
            $"line {Shop.Records.Length + 1}",
            await (await served.PostAsync("api/ingest", lines + "\nbroken", "application/x-ndjson")).Content.ReadAsStringAsync()
        );
        Assert.Empty((await GetAsync("api/runs"))["runs"].AsArray());
        (
            await served.PostAsync("api/ingest", Wire.Gzip(Encoding.UTF8.GetBytes(lines)), "application/x-ndjson", "gzip")
        ).EnsureSuccessStatusCode();

        var first = await GetAsync("api/runs?user=ann&limit=2");
        Assert.Equal(
            "aa01",
            (string)(await GetAsync($"api/runs?user=ann&cursor={first["next_cursor"]}"))["runs"].AsArray().Single()["run_id"]
        );
        Assert.Equal(7, (await GetAsync("api/runs/aa01"))["steps"].AsArray().Count);
        Assert.Single((await GetAsync($"api/threads/{Uri.EscapeDataString(Shop.Attack.Run.ThreadId)}"))["turns"].AsArray());
        Assert.Equal(0.8, (double)(await GetAsync("api/stats?by=model&name=refund"))[1]["cache_hit_rate"]);
        foreach (
            var (path, status) in new[]
            {
                ("api/runs/none", 404),
                ("api/threads/none", 404),
                ("api/runs?since=soon", 400),
                ("api/runs?cursor=x", 400),
                ("api/stats?by=colour", 400),
            }
        )
        {
            Assert.Equal(status, (int)(await served.Http.GetAsync(path)).StatusCode);
        }

        async Task<JsonNode> GetAsync(string path) => JsonNode.Parse(await served.Http.GetStringAsync(path));
    }

    [Fact]
    public async Task Bad_requests_get_the_specifications_answers()
    {
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        var bomb = Wire.Gzip(new byte[RequestBodies.MaxBytes + 1]);
        (int Status, string Says, Task<HttpResponseMessage> Response)[] cases =
        [
            (
                200,
                "\"rejectedSpans\": \"1\"",
                served.PostAsync("v1/traces", Traces.Otlp([.. Traces.Agent, new { traceId = "zz!" }]))
            ),
            (200, "{ }", served.PostAsync("v1/traces", "{}")),
            (400, "not valid JSON", served.PostAsync("v1/traces", "{\"resourceSpans\":[")),
            (400, "nested more than 256", served.PostAsync("v1/traces", new string('[', 1_000_000))),
            (400, "not an OTLP request", served.PostAsync("v1/traces", [0x0A, 0x7F, 1], "application/x-protobuf")),
            (400, "compressed twice", served.PostAsync("api/ingest", Wire.Gzip(bomb), "application/x-ndjson", "gzip")),
            (413, "64 MB", served.PostAsync("v1/traces", bomb, "application/x-protobuf", "gzip")),
            (415, "application/json", served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent), "text/plain")),
            (404, "only traces", served.PostAsync("v1/metrics", "{}")),
        ];

        foreach (var (status, says, response) in cases)
        {
            Assert.Contains(says, await (await response).Content.ReadAsStringAsync());
            Assert.Equal((says, status), (says, (int)(await response).StatusCode));
        }

        Assert.Equal(("0", "8"), (await served.GrpcAsync([]), await served.GrpcAsync(bomb, isGzip: true)));
        Assert.Equal(Traces.AgentShape, (await database.Open().GetRunAsync(Traces.TraceId)).Shape());
        Assert.Equal(1, (int)JsonNode.Parse(await served.Http.GetStringAsync("health"))["rejected_spans"]);
    }

    [Fact]
    public async Task A_slow_store_holds_senders_back_and_a_broken_one_never_gets_a_success()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        const int Admitted = CollectorEndpoints.MaxActiveRequests + CollectorEndpoints.MaxWaitingRequests;
        List<Task<HttpResponseMessage>> sent;
        await using (var blocker = new Microsoft.Data.Sqlite.SqliteConnection($"Data Source={database.Address};Pooling=false"))
        {
            blocker.Open();
            using var transaction = blocker.BeginTransaction(deferred: false);
            sent = [.. Enumerable.Range(0, Admitted + 1).Select(_ => served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent)))];
            var refused = await await Task.WhenAny(sent);
            Assert.Equal(
                (HttpStatusCode.TooManyRequests, 2, "14"),
                (refused.StatusCode, refused.Headers.RetryAfter.Delta?.TotalSeconds, await served.GrpcAsync([]))
            );
        }

        Assert.Equal(Admitted, (await Task.WhenAll(sent)).Count(response => response.IsSuccessStatusCode));
        await database.QueryAsync("DROP VIEW events; DROP TABLE runs");
        foreach (
            var response in new[]
            {
                await served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent)),
                await served.Http.GetAsync("health"),
                await served.Http.GetAsync("api/runs"),
                await served.Http.GetAsync(""),
            }
        )
        {
            Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode);
        }
    }
}
