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

    [Theory]
    [InlineData(400, true)]
    [InlineData(500, true)]
    [InlineData(500, false)]
    public void A_fault_that_only_spans_reach_loses_nothing(int status, bool hasSpool)
    {
        _rig.Delivery.SpoolEnabled = hasSpool;
        _isRefused = request => SpanIds(request).Any();
        var worker = Send("http", status, runs: 200);
        FailOften(worker, times: 200);
        Assert.Contains($"HTTP {status}", worker.Status().Error);

        _isRefused = _ => false;
        worker.Flush();

        Assert.Equal(Enumerable.Range(1, 200).Select(SpanId), _taken.Order());
        Assert.Equal(new Account(Accepted: 200, Delivered: 200, Dropped: 0), Account.Of(worker.Status()));
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(11, true)]
    [InlineData(100, true)]
    [InlineData(100, false)]
    public void Refused_spans_are_set_aside_as_later_ones_arrive(int refused, bool hasSpool)
    {
        const int Later = 12;
        _rig.Delivery.SpoolEnabled = hasSpool;
        _isRefused = request => SpanIds(request).Any(id => string.CompareOrdinal(id, SpanId(refused)) <= 0);
        var worker = Send("http", 400, runs: refused);
        FailOften(worker);

        for (var sent = 1; sent <= Later; sent++)
        {
            worker.Add([Run(refused + sent)]);
            var failedWrites = worker.Status().FailedWrites;
            TickUntil(worker, status => status.Delivered == sent);
            TickUntil(worker, status => status.Pending == 0 || status.FailedWrites > failedWrites + 100);
        }

        Assert.Equal(new Account(Accepted: refused + Later, Delivered: Later, Dropped: refused), Account.Of(worker.Status()));
    }

    [Fact]
    public void A_refused_run_does_not_make_the_next_one_wait()
    {
        _isRefused = request => SpanIds(request).Any(id => id != SpanId(12));
        var worker = Send("http", 400, runs: 11);
        FailOften(worker);

        worker.Add([Run(12)]);
        worker.TickUntil(() => worker.Status().Pending == 0);

        Assert.Equal([SpanId(12)], _taken);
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

    private static RunRecord Run(int number) => Records.Run($"{number}") with { SpanId = SpanId(number) };

    private void FailOften(SinkWorker worker, int times = 50) => TickUntil(worker, status => status.FailedWrites >= times);

    private void TickUntil(SinkWorker worker, Func<SinkStatus, bool> condition) =>
        worker.TickUntil(() =>
        {
            _rig.Time.Advance(_rig.Delivery.MaxRetryDelay);
            return condition(worker.Status());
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
        var records = Enumerable.Range(1, runs).Select(Run).ToList();
        records[0] = records[0] with { ContentState = ContentState.Full, InputsJson = $"\"{inputOfFirst}\"" };
        worker.Add([.. records]);
        return worker;
    }
}
