using OpenTelemetry.Exporter;
using Stakeout.Delivery;
using Stakeout.Otlp;
using Stakeout.Tests.Delivery;
using static Stakeout.Tests.Otlp.MemoryCollector;

namespace Stakeout.Tests.Otlp;

public sealed class OtlpSinkTests : IDisposable
{
    private const string Server = "The OTLP endpoint http://collector.test";
    private const string CheckAddress = " Check OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL.";
    private const string CheckCredentials = " It does not accept the credentials: check OTEL_EXPORTER_OTLP_HEADERS.";

    private readonly MemoryCollector _collector = new();

    public void Dispose() => _collector.Dispose();

    [Fact]
    public async Task A_span_is_identified_as_its_record_is()
    {
        var call = Records.Call(Records.Run("r"), "chat", start: 7, input: 10) with { ParentSpanId = "00000000000000ab" };
        using var sink = _collector.CreateSink();

        await sink.WriteAsync([call], default);

        const long Client = 3;
        const long Sampled = 1;
        var request = _collector.Only.Decoded;
        var span = Assert.Single(request.Spans);
        Assert.Equal(call.TraceId, span["trace_id"]);
        Assert.Equal(call.SpanId, span["span_id"]);
        Assert.Equal(call.ParentSpanId, span["parent_span_id"]);
        Assert.Equal(Client, span["kind"]);
        Assert.Equal(call.StartedAt, DateTimeOffset.UnixEpoch.AddTicks((long)span["start"] / 100));
        Assert.Equal(call.EndedAt, DateTimeOffset.UnixEpoch.AddTicks((long)span["end"] / 100));
        Assert.Equal(Sampled, (long)span["flags"] & Sampled);
        Assert.Equal("Stakeout", request.Child("resource_spans").Child("scope_spans").Child("scope")["name"]);
    }

    [Fact]
    public async Task A_retried_batch_does_not_send_again_what_was_taken()
    {
        MonitorRecord[] batch = [Large(1), Large(2)];
        _collector.Answer = _ => _collector.Requests.Count == 2 ? HttpAnswer(503) : null;
        using var sink = _collector.CreateSink();
        await Assert.ThrowsAsync<UnclearFailureException>(() => sink.WriteAsync(batch, default).AsTask());

        await sink.WriteAsync(batch, default);

        Assert.Equal(
            [batch[0].SpanId, batch[1].SpanId, batch[1].SpanId],
            _collector.Requests.SelectMany(request => request.Decoded.Spans).Select(span => (string)span["span_id"])
        );
    }

    [Fact]
    public async Task A_lone_span_that_is_too_large_goes_without_its_content()
    {
        _collector.Answer = request => request.Message.Length > 100_000 ? HttpAnswer(413) : null;
        using var sink = _collector.CreateSink();

        await sink.WriteAsync([Large(1)], default);

        Assert.Equal("over_limit", Assert.Single(_collector.Requests.Last().Decoded.Spans).Attribute(Attr.ContentState));
    }

    [Theory]
    [InlineData(400, true, "")]
    [InlineData(422, true, "")]
    [InlineData(500, true, "")]
    [InlineData(413, true, " The request is too large for it.")]
    [InlineData(302, false, CheckAddress)]
    [InlineData(404, false, CheckAddress)]
    [InlineData(405, false, CheckAddress)]
    [InlineData(415, false, CheckAddress)]
    [InlineData(401, false, CheckCredentials)]
    [InlineData(429, false, "")]
    [InlineData(502, false, "")]
    [InlineData(503, false, "")]
    [InlineData(504, false, "")]
    public async Task An_HTTP_status_for_spans_alone_says_who_is_to_blame(int status, bool blamesRecords, string advice)
    {
        _collector.Answer = request => request.Decoded.Spans.Any() ? HttpAnswer(status, "application/json") : null;

        var error = await FailureAsync(grpc: false);

        Assert.IsType(blamesRecords ? typeof(RefusalException) : typeof(SinkException), error);
        Assert.Equal($"{Server}:4318 answered HTTP {status}.{advice}", error.Message);
    }

    [Theory]
    [InlineData(3, "bad span", true, "")]
    [InlineData(9, "trace too large", true, "")]
    [InlineData(13, "panic", true, "")]
    [InlineData(8, "larger than max", true, " The request is too large for it.")]
    [InlineData(8, "over the size limit", true, " The request is too large for it.")]
    [InlineData(16, "who?", false, CheckCredentials)]
    [InlineData(12, "no method", false, CheckAddress)]
    [InlineData(14, "restarting", false, "")]
    [InlineData(4, "too slow", false, "")]
    public async Task A_gRPC_status_for_spans_alone_says_who_is_to_blame(
        int status,
        string message,
        bool blamesRecords,
        string advice
    )
    {
        _collector.Answer = request => request.Decoded.Spans.Any() ? GrpcAnswer(status, message) : null;

        var error = await FailureAsync(grpc: true);

        Assert.IsType(blamesRecords ? typeof(RefusalException) : typeof(SinkException), error);
        Assert.Equal($"{Server}:4317 answered gRPC status {status} {message}.{advice}", error.Message);
    }

    [Fact]
    public async Task A_gRPC_server_at_its_rate_limit_does_not_get_records_rejected()
    {
        _collector.Answer = request => request.Decoded.Spans.Any() ? GrpcAnswer(8, "too busy") : null;

        Assert.IsType<UnclearFailureException>(await FailureAsync(grpc: true));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_endpoint_that_forbids_every_request_has_the_wrong_key(bool grpc)
    {
        _collector.Answer = _ => grpc ? GrpcAnswer(7) : HttpAnswer(403);

        Assert.EndsWith(CheckCredentials, Assert.IsType<SinkException>(await FailureAsync(grpc)).Message);
    }

    [Fact]
    public async Task What_the_endpoint_says_is_passed_on_without_secrets()
    {
        _collector.Answer = _ => HttpAnswer(503, "text/plain", [.. "quota exceeded\npassword=hunter2"u8]);

        Assert.EndsWith("HTTP 503 (quota exceeded password=[REDACTED]).", (await FailureAsync(grpc: false)).Message);
    }

    [Fact]
    public async Task A_web_page_is_no_acknowledgement()
    {
        _collector.Answer = _ => HttpAnswer(200, "text/html", [.. "<form>Sign in</form>"u8]);

        var error = Assert.IsType<SinkException>(await FailureAsync(grpc: false));

        Assert.EndsWith($"answered with a web page.{CheckAddress}", error.Message);
    }

    [Fact]
    public async Task A_gRPC_status_may_come_without_trailers()
    {
        _collector.Answer = _ => new HttpResponseMessage { Headers = { { "grpc-status", "14" } } };

        Assert.Equal($"{Server}:4317 answered gRPC status 14.", (await FailureAsync(grpc: true)).Message);
    }

    [Fact]
    public async Task A_wait_that_the_endpoint_asks_for_is_passed_on()
    {
        var busy = HttpAnswer(503);
        busy.Headers.RetryAfter = new(TimeSpan.FromSeconds(42));
        _collector.Answer = _ => busy;

        Assert.Equal(TimeSpan.FromSeconds(42), Assert.IsType<SinkException>(await FailureAsync(grpc: false)).RetryAfter);
    }

    [Fact]
    public async Task An_endpoint_that_cannot_be_reached_keeps_the_records()
    {
        _collector.Answer = _ => throw new HttpRequestException("Connection refused.");

        var error = Assert.IsType<SinkException>(await FailureAsync(grpc: false));

        Assert.StartsWith($"{Server}:4318 cannot be reached: Connection refused. Check ", error.Message);
    }

    [Fact]
    public async Task A_gRPC_request_ends_at_the_time_out()
    {
        _collector.Hangs = true;

        var error = await FailureAsync(grpc: true, options => options.TimeoutMilliseconds = 1);

        Assert.IsType<TaskCanceledException>(Assert.IsType<SinkException>(error).InnerException);
    }

    [Fact]
    public async Task A_request_ends_when_its_write_is_cancelled()
    {
        _collector.Hangs = true;
        using var sink = _collector.CreateSink();
        var cancelled = new CancellationToken(canceled: true);

        await Assert.ThrowsAsync<SinkException>(() => sink.WriteAsync([Records.Run("r")], cancelled).AsTask());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_partial_success_is_only_reported(bool grpc)
    {
        byte[] threeHundredRejected = [0x0A, 8, 0x08, 0xAC, 0x02, 0x12, 3, .. "old"u8];
        _collector.Answer = _ => grpc ? GrpcAnswer(0, body: threeHundredRejected) : HttpAnswer(200, body: threeHundredRejected);
        using var rig = new DeliveryRig();
        using var sink = _collector.CreateSink(grpc, faults: rig.Faults);

        await sink.WriteAsync([Records.Run("r")], default);

        Assert.Single(_collector.Requests);
        Assert.Equal(1, rig.Faults.Count);
        Assert.EndsWith("the protocol forbids sending it again. It rejected 300 spans. old", rig.Log);
    }

    [Theory]
    [InlineData("")]
    [InlineData("7B7D")]
    [InlineData("0A00")]
    [InlineData("0A020800")]
    [InlineData("0A0208FF")]
    public void Other_bodies_are_no_partial_success(string hex) =>
        Assert.Null(PartialSuccess.Describe(Convert.FromHexString(hex)));

    [Fact]
    public async Task A_header_that_cannot_be_sent_blames_no_record()
    {
        var error = await FailureAsync(grpc: false, options => options.Headers = "Authorization=secret%0Akey");

        Assert.IsType<SinkException>(error);
        Assert.Equal("The header 'Authorization' cannot be sent: check OTEL_EXPORTER_OTLP_HEADERS.", error.Message);
    }

    [Fact]
    public async Task An_answer_without_a_gRPC_status_blames_no_record()
    {
        _collector.Answer = _ => HttpAnswer(200);

        Assert.Contains("without a gRPC status", Assert.IsType<SinkException>(await FailureAsync(grpc: true)).Message);
    }

    [Fact]
    public async Task A_record_that_makes_no_span_is_rejected()
    {
        using var sink = _collector.CreateSink();
        var record = Records.Run("r") with { SpanId = "abc" };

        var error = await Assert.ThrowsAsync<RecordRejectedException>(() => sink.WriteAsync([record], default).AsTask());

        Assert.Equal("The id 'abc' is not 16 hexadecimal digits.", error.Message);
    }

    [Fact]
    public async Task A_span_past_the_exporters_own_limit_goes_without_its_content()
    {
        using var sink = _collector.CreateSink(configure: options => options.MaxRequestSizeBytes = 750_000);

        await sink.WriteAsync([Large(1)], default);

        Assert.Equal("over_limit", Assert.Single(_collector.Only.Decoded.Spans).Attribute(Attr.ContentState));
    }

    [Fact]
    public async Task A_success_with_too_long_an_answer_is_not_sent_again()
    {
        _collector.Answer = _ => HttpAnswer(200, body: new byte[2000]);
        using var sink = _collector.CreateSink(configure: options => options.MaxResponseSizeBytes = 1024);

        await sink.WriteAsync([Records.Run("r")], default);

        Assert.Single(_collector.Requests);
    }

    [Fact]
    public async Task Each_span_keeps_the_service_that_recorded_it()
    {
        using var sink = _collector.CreateSink();

        await sink.WriteAsync([Records.Run("a") with { Service = "old" }, Records.Run("b") with { Service = "new" }], default);

        Assert.Equal(
            ["old", "new"],
            _collector.Requests.Select(request => request.Decoded.Resource.Attribute(Attr.ServiceName))
        );
    }

    /// <summary>Two of these do not fit one request.</summary>
    private static RunRecord Large(int number) =>
        Records.Run($"run{number}") with
        {
            SpanId = $"{number:x16}",
            ContentState = ContentState.Full,
            InputsJson = $"\"{new string('x', 800_000)}\"",
        };

    private async Task<Exception> FailureAsync(bool grpc, Action<OtlpExporterOptions> configure = null)
    {
        using var sink = _collector.CreateSink(grpc, configure);
        return await Assert.ThrowsAnyAsync<Exception>(() => sink.WriteAsync([Records.Run("r")], default).AsTask());
    }
}
