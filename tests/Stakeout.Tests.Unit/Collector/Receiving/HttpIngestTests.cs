using System.Text;
using Stakeout.Collector.Receiving;
using static Stakeout.Tests.Collector.Receiving.IngestRig;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class HttpIngestTests : IAsyncDisposable
{
    private const int Megabyte = 1024 * 1024;

    private static readonly string SmallRequest = Traces.Otlp(Traces.Agent);
    private static readonly string LargeRequest = Traces.Otlp(Traces.Span(1, 0, new string('x', Megabyte), 0, 1));

    private readonly IngestRig _rig = new();

    private HttpIngest Ingest => _rig.Ingest;

    [Fact]
    public async Task A_request_that_finds_no_memory_for_five_seconds_is_told_to_try_again()
    {
        await FillAsync(_rig.Budget.Large);
        var answering = PostAsync(Ingest.AnswerTracesAsync, LargeRequest);
        await Checks.UntilAsync(() => _rig.Budget.HasWaiters);

        _rig.Time.Advance(TimeSpan.FromSeconds(5));

        var answer = await answering;
        Assert.Equal(429, answer.Status);
        Assert.Equal("2", answer.RetryAfter);
    }

    [Fact]
    public async Task A_request_that_waits_is_taken_once_there_is_memory()
    {
        await FillAsync(_rig.Budget.Large);
        var answering = PostAsync(Ingest.AnswerTracesAsync, LargeRequest);
        await Checks.UntilAsync(() => _rig.Budget.HasWaiters);

        _rig.Budget.Large.GiveBack(_rig.Budget.Large.Capacity);

        Assert.Equal(200, (await answering).Status);
    }

    [Fact]
    public async Task A_small_request_does_not_wait_behind_large_ones()
    {
        await FillAsync(_rig.Budget.Large);

        Assert.Equal(200, (await PostAsync(Ingest.AnswerTracesAsync, SmallRequest)).Status);
    }

    [Fact]
    public async Task Whatever_the_answer_all_memory_is_given_back()
    {
        foreach (var body in new[] { SmallRequest, LargeRequest, "{", LargeRequest[..^1], new(' ', 20 * Megabyte) })
        {
            await PostAsync(Ingest.AnswerTracesAsync, body);
        }

        await FillAsync(_rig.Budget.Small);
        await FillAsync(_rig.Budget.Large);
    }

    [Theory]
    [InlineData("x", 8 * Megabyte)]
    [InlineData("[],", 400_000)]
    public async Task A_span_that_can_never_fit_is_refused_with_the_limit_and_the_fix(string piece, int times)
    {
        var request = Traces.Otlp(Traces.Span(1, 0, new StringBuilder().Insert(0, piece, times).ToString(), 0, 1));

        var answer = await PostAsync(Ingest.AnswerTracesAsync, request);

        Assert.Equal(413, answer.Status);
        Assert.Null(answer.RetryAfter);
        Assert.Matches("limit of [0-9]+ MB .* Send smaller batches", answer.Text);
    }

    [Fact]
    public async Task An_export_that_can_never_fit_is_refused() =>
        Assert.Equal(413, (await PostAsync(Ingest.AnswerExportAsync, new string(' ', 8 * Megabyte))).Status);

    [Fact]
    public async Task Gzip_is_weighed_as_it_unpacks()
    {
        using var packed = new MemoryStream(Wire.Gzip(new byte[40 * Megabyte]));

        Assert.Equal(413, (await PostAsync(Ingest.AnswerLogsAsync, packed)).Status);
    }

    [Fact]
    public async Task A_body_that_is_announced_as_too_large_is_not_read()
    {
        using var body = new FailingBody(new InvalidOperationException());

        Assert.Equal(413, (await PostAsync(Ingest.AnswerTracesAsync, body, announced: 40 * Megabyte)).Status);
    }

    [Theory]
    [InlineData(typeof(OutOfMemoryException))]
    [InlineData(typeof(NullReferenceException))]
    public async Task A_fault_of_the_collectors_own_is_logged_and_retryable(Type fault)
    {
        using var body = new FailingBody((Exception)Activator.CreateInstance(fault));

        var answer = await PostAsync(Ingest.AnswerTracesAsync, body);

        Assert.Equal(503, answer.Status);
        Assert.Equal("2", answer.RetryAfter);
        Assert.Contains(fault.Name, _rig.Log.ToString());
    }

    [Fact]
    public async Task Refusals_are_counted_by_status()
    {
        await PostAsync(Ingest.AnswerTracesAsync, "{");
        await PostAsync(Ingest.AnswerLogsAsync, SmallRequest);
        await PostAsync(Ingest.RefuseOtherSignalAsync, "{}");
        await PostAsync(Ingest.AnswerTracesAsync, SmallRequest);

        Assert.Equal(new() { [400] = 2, [404] = 1 }, _rig.Refused.Snapshot());
    }

    [Fact]
    public async Task Metrics_are_counted_without_being_read_or_held()
    {
        using var body = new MemoryStream(new byte[40 * Megabyte]);

        var answer = await PostAsync(Ingest.AnswerMetricsAsync, body);

        Assert.Equal(200, answer.Status);
        Assert.Equal(1, _rig.Metrics.Requests);
    }

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    private static async Task FillAsync(ByteBudget share) =>
        Assert.True(await share.TryTakeAsync(share.Capacity, held: 0, new CancellationToken(canceled: true)));

    private sealed class FailingBody(Exception fault) : MemoryStream
    {
        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
            throw fault;
    }
}
