using System.Text.Json.Nodes;
using Stakeout.Collector.Receiving;

namespace Stakeout.Tests.Collector.Receiving;

/// <summary>The answers are those of OTLP's specification.</summary>
public sealed class BadRequestTests(BadRequestTests.Unguarded collector)
    : IClassFixture<BadRequestTests.Unguarded>,
        IAsyncLifetime
{
    private const string Protobuf = "application/x-protobuf";
    private const string GrpcOk = "0";
    private const string GrpcResourceExhausted = "8";

    private static readonly byte[] TooLargeUnpacked = Wire.Gzip(new byte[RequestBody.MaxBytes + 1]);

    private Served Served => collector.Served;

    [Fact]
    public async Task A_bad_span_is_refused_alone()
    {
        var request = Traces.Otlp([.. Traces.Agent, new { traceId = "zz!" }]);

        await AssertAnswerAsync(200, "\"rejectedSpans\": \"1\"", Served.PostAsync("v1/traces", request));

        var tree = await collector.Database.Open().GetRunAsync(Traces.TraceId);
        Assert.Equal(Traces.AgentShape, tree.Shape());
        var health = JsonNode.Parse(await Served.Http.GetStringAsync("health"));
        Assert.Equal(1, (int)health["rejected_spans"]);
    }

    [Fact]
    public Task An_empty_JSON_request_succeeds() => AssertAnswerAsync(200, "{ }", Served.PostAsync("v1/traces", "{}"));

    [Fact]
    public async Task An_empty_gRPC_request_succeeds() => Assert.Equal(GrpcOk, await Served.GrpcAsync([]));

    [Fact]
    public Task JSON_that_is_cut_short_is_refused() =>
        AssertAnswerAsync(400, "not valid JSON", Served.PostAsync("v1/traces", "{\"resourceSpans\":["));

    [Fact]
    public Task JSON_that_is_nested_too_deep_is_refused() =>
        AssertAnswerAsync(400, "nested more than 256", Served.PostAsync("v1/traces", new string('[', 1_000_000)));

    [Fact]
    public Task Protobuf_that_is_cut_short_is_refused() =>
        AssertAnswerAsync(400, "not an OTLP request", Served.PostAsync("v1/traces", [0x0A, 0x7F, 1], Protobuf));

    [Fact]
    public Task A_body_that_is_compressed_twice_is_refused()
    {
        var body = Wire.Gzip(TooLargeUnpacked);
        return AssertAnswerAsync(400, "compressed twice", Served.PostAsync("api/ingest", body, "application/x-ndjson", "gzip"));
    }

    [Fact]
    public Task A_body_that_unpacks_past_the_limit_is_refused() =>
        AssertAnswerAsync(413, "64 MB", Served.PostAsync("v1/traces", TooLargeUnpacked, Protobuf, "gzip"));

    [Fact]
    public async Task A_gRPC_message_that_unpacks_past_the_limit_is_refused() =>
        Assert.Equal(GrpcResourceExhausted, await Served.GrpcAsync(TooLargeUnpacked, isGzip: true));

    [Fact]
    public Task Another_media_type_is_refused() =>
        AssertAnswerAsync(415, "application/json", Served.PostAsync("v1/traces", Traces.Otlp(Traces.Agent), "text/plain"));

    [Fact]
    public Task Another_signal_is_refused() => AssertAnswerAsync(404, "only /v1/traces", Served.PostAsync("v1/profiles", "{}"));

    public ValueTask InitializeAsync() => new(collector.EnsureStartedAsync());

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    private static async Task AssertAnswerAsync(int status, string says, Task<HttpResponseMessage> sending)
    {
        using var response = await sending;
        Assert.Contains(says, await response.Content.ReadAsStringAsync());
        Assert.Equal(status, (int)response.StatusCode);
    }

    /// <summary>An empty store, without a token.</summary>
    public sealed class Unguarded : SharedCollector
    {
        protected override async Task StartAsync()
        {
            Database = await TestDatabase.CreateAsync("sqlite");
            Served = await Served.StartAsync(Database);
        }
    }
}
