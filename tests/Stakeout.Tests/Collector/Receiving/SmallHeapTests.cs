using System.Net;
using System.Text;
using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Collector.Receiving;

/// <summary>A collector with a heap of 300 MB.</summary>
public sealed class SmallHeapTests(SmallHeapTests.Limited collector) : IClassFixture<SmallHeapTests.Limited>, IAsyncLifetime
{
    private const int Megabyte = 1024 * 1024;
    private const int RequestBytes = 17 * Megabyte;
    private const int Senders = 4;
    private const string Protobuf = "application/x-protobuf";
    private const string GrpcUnavailable = "14";
    private const string GrpcResourceExhausted = "8";

    private static int _lastTrace;

    private Served Served => collector.Served;

    [Theory]
    [InlineData("json", 100)]
    [InlineData("json", 1)]
    [InlineData("chunked", 100)]
    [InlineData("gzip", 1)]
    [InlineData("grpc", 100)]
    public async Task Four_large_requests_at_once_all_arrive(string way, int spansInEach)
    {
        var before = await CountRunsAsync();

        await Task.WhenAll(Enumerable.Range(0, Senders).Select(_ => Task.Run(() => SendAsync(way, spansInEach))));

        Assert.Equal(Senders * spansInEach, await CountRunsAsync() - before);
        Assert.DoesNotContain("OutOfMemory", Served.Process.Output);
    }

    [Fact]
    public async Task A_span_that_can_never_fit_is_refused_for_good()
    {
        var request = Wire.Gzip(ProtobufRequests.Of(ProtobufRequests.Call(1, Messages(40 * Megabyte))));

        using var response = await Served.PostAsync("v1/traces", request, Protobuf, "gzip");

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
        Assert.Equal(GrpcResourceExhausted, await Served.GrpcAsync(request, isGzip: true));
    }

    [Fact]
    public async Task An_export_that_can_never_fit_is_refused_for_good()
    {
        var line = ExportedRecord.Write(new Story("new").Run) + "\n";
        var export = new StringBuilder().Insert(0, line, 60 * Megabyte / line.Length).ToString();

        using var response = await Served.PostAsync("api/ingest", export, "application/x-ndjson");

        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, response.StatusCode);
    }

    public ValueTask InitializeAsync() => new(collector.EnsureStartedAsync());

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private static string Messages(int chars)
    {
        const string Line = "Some words of a long document, on a line of their own.\\n";
        var text = new StringBuilder().Insert(0, Line, chars / Line.Length);
        return $$"""[{"role":"user","parts":[{"type":"text","content":"{{text}}"}]}]""";
    }

    private static string Json(int[] traces, string messages)
    {
        var spans = traces.Select(trace =>
        {
            var span = Traces.Span(1, 0, "chat", 0, 1, ("gen_ai.operation.name", "chat"), ("gen_ai.input.messages", messages));
            span["traceId"] = $"{trace:x32}";
            return span;
        });
        return Traces.Otlp(spans);
    }

    private async Task<int> CountRunsAsync() =>
        await collector.Database.Open().ReadRunsAsync(new RunQuery(), default).CountAsync();

    /// <summary>Tries again for as long as the answer asks for that, as an exporter does.</summary>
    private async Task SendAsync(string way, int spans)
    {
        int[] traces = [.. Enumerable.Range(0, spans).Select(_ => Interlocked.Increment(ref _lastTrace))];
        var messages = Messages(RequestBytes / spans);
        var body =
            way == "json"
                ? Encoding.UTF8.GetBytes(Json(traces, messages))
                : ProtobufRequests.Of(traces.Select(trace => ProtobufRequests.Call(trace, messages)));
        body = way == "gzip" ? Wire.Gzip(body) : body;
        await Checks.UntilAsync(() => way == "grpc" ? TryGrpcAsync(body) : TryHttpAsync(way, body), seconds: 180);
    }

    private async Task<bool> TryGrpcAsync(byte[] body)
    {
        var status = await Served.GrpcAsync(body);
        Assert.Contains(status, (string[])["0", GrpcUnavailable]);
        return status != GrpcUnavailable;
    }

    private async Task<bool> TryHttpAsync(string way, byte[] body)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "v1/traces")
        {
            Content = new ByteArrayContent(body)
            {
                Headers = { ContentType = new(way == "json" ? "application/json" : Protobuf) },
            },
            Headers = { TransferEncodingChunked = way == "chunked" },
        };
        using var response = await Served.Http.SendAsync(request);
        Assert.Contains(response.StatusCode, (HttpStatusCode[])[HttpStatusCode.OK, HttpStatusCode.TooManyRequests]);
        return response.IsSuccessStatusCode;
    }

    public sealed class Limited : SharedCollector
    {
        protected override async Task StartAsync()
        {
            Database = await TestDatabase.CreateAsync("sqlite");
            Served = await Served.StartAsync(
                new Tool(Database) { Variables = { ["DOTNET_GCHeapHardLimit"] = $"{300 * Megabyte:x}" } }
            );
        }
    }
}
