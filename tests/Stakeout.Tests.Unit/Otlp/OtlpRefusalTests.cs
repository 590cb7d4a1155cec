using Stakeout.Delivery;
using Stakeout.Otlp;
using Stakeout.Tests.Delivery;
using static Stakeout.Tests.Otlp.MemoryCollector;

namespace Stakeout.Tests.Otlp;

/// <summary>The sink behind its worker, while the endpoint refuses one span or all of them.</summary>
public sealed class OtlpRefusalTests : IDisposable
{
    private const int Runs = 21;
    private const int HangsUp = 0;

    private readonly DeliveryRig _rig = new();
    private readonly MemoryCollector _collector = new();
    private readonly List<string> _taken = [];
    private OtlpSink _sink;
    private Func<CollectedRequest, bool> _isRefused;

    public static TheoryData<string, int> FinalRefusals { get; } =
        new()
        {
            { "http", 400 },
            { "http", 422 },
            { "http", 500 },
            { "grpc", 3 },
            { "grpc", 9 },
            { "grpc", 13 },
        };

    public void Dispose()
    {
        _rig.Dispose();
        _sink?.Dispose();
        _collector.Dispose();
    }

    [Theory]
    [MemberData(nameof(FinalRefusals))]
    public void One_refused_span_is_set_aside_and_the_rest_arrive_once(string protocol, int status)
    {
        _isRefused = request => SpanIds(request).Contains(SpanId(1));

        var worker = Send(protocol, status);
        worker.Flush();

        Assert.Equal(Enumerable.Range(2, Runs - 1).Select(SpanId), _taken.Order());
        Assert.Equal(new Account(Accepted: Runs, Delivered: Runs - 1, Dropped: 1), Account.Of(worker.Status()));
    }

    [Theory]
    [MemberData(nameof(FinalRefusals))]
    public void An_endpoint_that_refuses_everything_loses_nothing(string protocol, int status)
    {
        _isRefused = _ => true;
        var worker = Send(protocol, status);
        FailOften(worker);
        Assert.Contains("refuses even a request without spans", worker.Status().Error);

        _isRefused = _ => false;
        worker.Flush();

        Assert.Equal(Enumerable.Range(1, Runs).Select(SpanId), _taken.Order());
    }

    [Fact]
    public void A_fault_that_only_spans_reach_soon_counts_as_an_outage()
    {
        _isRefused = request => SpanIds(request).Any();

        var worker = Send("http", 500, runs: 200);
        FailOften(worker);

        Assert.Equal(20, worker.Status().Dropped);
        Assert.Contains("20 spans in a row", worker.Status().Error);
    }

    [Fact]
    public void A_firewall_that_forbids_a_text_costs_only_that_spans_content()
    {
        _isRefused = request => request.Message.AsSpan().IndexOf("DROP TABLE"u8) >= 0;

        var worker = Send("http", 403, inputOfFirst: "DROP TABLE");
        worker.Flush();

        Assert.Equal(Enumerable.Range(1, Runs).Select(SpanId), _taken.Order());
        Assert.Contains("sent a span without its content", _rig.Log);
    }

    [Fact]
    public void An_endpoint_that_forbids_all_spans_but_no_empty_request_loses_nothing()
    {
        _isRefused = request => SpanIds(request).Any();
        var worker = Send("http", 403);
        FailOften(worker);

        _isRefused = _ => false;
        worker.Flush();

        Assert.Equal(Enumerable.Range(1, Runs).Select(SpanId), _taken.Order());
    }

    [Theory]
    [InlineData(429)]
    [InlineData(502)]
    [InlineData(HangsUp)]
    public void A_proxy_that_fails_large_requests_holds_up_no_span(int status)
    {
        _isRefused = request => request.Message.Length > 1_000_000;

        var worker = Send("http", status, inputOfFirst: new string('x', 1_100_000));
        worker.Flush();

        Assert.Equal(Enumerable.Range(1, Runs).Select(SpanId), _taken.Order());
    }

    private static string SpanId(int number) => $"{number:x16}";

    private static IEnumerable<string> SpanIds(CollectedRequest request) =>
        request.Decoded.Spans.Select(span => (string)span["span_id"]);

    private void FailOften(SinkWorker worker) =>
        worker.TickUntil(() =>
        {
            _rig.Time.Advance(_rig.Delivery.MaxRetryDelay);
            return worker.Status().FailedWrites >= 50;
        });

    private SinkWorker Send(string protocol, int status, int runs = Runs, string inputOfFirst = "")
    {
        var isGrpc = protocol == "grpc";
        _collector.Answer = request =>
        {
            if (_isRefused(request) && status == HangsUp)
            {
                throw new HttpRequestException("Connection reset.");
            }

            if (_isRefused(request))
            {
                return isGrpc ? GrpcAnswer(status) : HttpAnswer(status, "application/json", [.. """{"error":"no"}"""u8]);
            }

            _taken.AddRange(SpanIds(request));
            return null;
        };
        _rig.Delivery.MaxRetryDelay = TimeSpan.FromMilliseconds(10);
        _rig.Delivery.WriteTimeout = TimeSpan.FromDays(1);
        _sink = _collector.CreateSink(isGrpc, faults: _rig.Faults);
        var worker = _rig.StartWorker(DeliveryRig.Register(_sink));
        var records = Enumerable
            .Range(1, runs)
            .Select(number => Records.Run($"{number}") with { SpanId = SpanId(number) })
            .ToList();
        records[0] = records[0] with { ContentState = ContentState.Full, InputsJson = $"\"{inputOfFirst}\"" };
        worker.Add([.. records]);
        return worker;
    }
}
