using Stakeout.Tests.Support.Servers;

namespace Stakeout.Tests.Hosting;

/// <summary>The support agent as a process, steered only by environment variables.</summary>
public sealed class SampleTests : IDisposable
{
    private const string Answers = "Your desk lamp is in transit(.|\n)*I have refunded \\$4.90(.|\n)*You are welcome";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task With_no_settings_it_prints_the_thread_from_SQLite()
    {
        var output = await RunAsync([]);

        Assert.Matches(
            $"scripted model(.|\n)*{Answers}(.|\n)*├─ tool lookup_order(.|\n)*└─ llm chat gpt-4o-mini .* in .* out +\\$0\\.0",
            output
        );
        Assert.Equal("*\n", await File.ReadAllTextAsync(_folder.File(".stakeout/.gitignore")));
    }

    [Theory]
    [InlineData("grpc")]
    [InlineData("http/protobuf")]
    public async Task It_delivers_the_same_conversation_to_all_four_sinks_at_once(string protocol)
    {
        TestDatabase[] databases =
        [
            await TestDatabase.CreateAsync("sqlite"),
            await TestDatabase.CreateAsync("postgres"),
            await TestDatabase.CreateAsync("mongodb"),
        ];
        using var dashboard = new AspireDashboard();
        await dashboard.StartAsync();
        var variables = databases
            .SelectMany(d => d.Variables)
            .GroupBy(v => v.Key)
            .ToDictionary(v => v.Key, v => v.Last().Value);
        variables["STAKEOUT_BACKEND"] = "sqlite,postgres,mongodb,otlp";
        variables["OTEL_EXPORTER_OTLP_PROTOCOL"] = protocol;
        variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = protocol == "grpc" ? dashboard.Grpc : dashboard.Http;

        await RunAsync(variables);

        string[] chat = ["node_start chat gpt-4o-mini", "node_end chat gpt-4o-mini"];
        foreach (var database in databases)
        {
            Assert.Equal(
                [
                    .. chat,
                    .. Tool("lookup_order"),
                    .. Tool("track_parcel"),
                    .. chat,
                    .. chat,
                    .. Tool("refund_shipping"),
                    .. chat,
                    .. chat,
                ],
                await database.ThreadEventsAsync("thread_123")
            );
        }

        var spans = await dashboard.SpansAsync("SupportAgent");
        var stored = await databases[0].Open().GetThreadAsync("thread_123").ToListAsync();
        Assert.Equal(
            stored
                .SelectMany(t => t.Steps.Prepend<MonitorRecord>(t.Run))
                .Select(r => $"{r.TraceId} {r.SpanId} {r.ParentSpanId}")
                .Order(),
            spans.Select(s => $"{s["traceId"]} {s["spanId"]} {s["parentSpanId"]}").Order()
        );
        Assert.Contains(spans, s =>
            AspireDashboard.Attribute(s, "gen_ai.input.messages")?.Contains("Where is order 1042?", StringComparison.Ordinal)
            == true
        );
        foreach (var database in databases)
        {
            database.Dispose();
        }

        static string[] Tool(string name) => [$"tool_call {name}", $"tool_result {name}"];
    }

    [Fact]
    public async Task With_every_sink_unreachable_it_gives_the_same_answers()
    {
        var port = TestServers.FreePort();
        await File.WriteAllTextAsync(_folder.File("file"), "");

        var output = await RunAsync(
            new()
            {
                ["STAKEOUT_BACKEND"] = "sqlite,postgres,mongodb,otlp",
                ["STAKEOUT_DB"] = _folder.File("file/runs.db"),
                ["POSTGRES_URI"] = $"postgresql://127.0.0.1:{port}/x",
                ["MONGO_URI"] = $"mongodb://127.0.0.1:{port}",
                ["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"http://127.0.0.1:{port}",
                ["Stakeout__ShutdownTimeout"] = "00:00:01",
            }
        );

        Assert.Matches(Answers, output);
        Assert.All(["sqlite", "postgres", "mongodb", "otlp"], sink =>
            Assert.Contains($"stopped before the {sink} sink had everything", output)
        );
    }

    private Task<string> RunAsync(Dictionary<string, string> variables)
    {
        variables["STAKEOUT_SPOOL_DIR"] = _folder.File("spool");
        return ChildProcess.RunAsync(
            "dotnet",
            [Repository.Assembly("samples/SupportAgent"), "--thread", "thread_123"],
            variables,
            _folder.Path
        );
    }
}
