using System.Text.Json;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Collector.Inbox;
using Stakeout.Collector.Spans;
using Stakeout.Sinks.Sqlite;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector.Inbox;

/// <summary>The test plays the background task, so nothing is drained unless it says so.</summary>
public sealed class SpanInboxTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestLog _log = new();
    private readonly StakeoutOptions _options = new() { TimeProvider = new FakeTimeProvider() };
    private readonly MonitorStore _store;

    public SpanInboxTests()
    {
        _options.Delivery.SpoolDirectory = _folder.File("spool");
        _store = new SqliteStore(_folder.File("volume/runs.db"), TimeProvider.System);
    }

    public void Dispose()
    {
        _store.Close();
        _folder.Dispose();
    }

    [Fact]
    public async Task What_comes_in_an_outage_is_stored_after_it_as_if_there_had_been_none()
    {
        using var expected = new CollectorDatabase();
        var labelled = Traces.Span(11, 2, "chat", 98, 99, ("gen_ai.operation.name", "chat"), ("tenant.id", "acme"));
        object[] spans = [.. Traces.Agent, labelled];
        await expected.Store.ImportAsync(Traces.Otlp(spans));
        using var inbox = Open();
        BreakStore();

        await KeepAsync(inbox, spans[..5]);
        await KeepAsync(inbox, spans[5..]);
        await inbox.DrainAsync(default);
        MendStore();
        await inbox.DrainAsync(default);

        Assert.Equal(await expected.Store.ExportWithoutRevisionsAsync(), await _store.ExportWithoutRevisionsAsync());
        Assert.Equal(0, inbox.SpooledRecords);
        Assert.Empty(SpoolFiles.In(_options.Delivery.SpoolDirectory));
    }

    [Fact]
    public async Task An_outage_and_its_end_are_each_logged_once()
    {
        using var inbox = Open();
        BreakStore();
        await KeepAsync(inbox, Traces.Agent[..5]);
        await KeepAsync(inbox, Traces.Agent[5..]);
        await inbox.DrainAsync(default);

        MendStore();
        await inbox.DrainAsync(default);

        Assert.Collection(
            _log.Lines,
            line => Assert.Contains("spans are spooled", line),
            line => Assert.Contains("can be written again", line)
        );
    }

    [Fact]
    public async Task The_next_collector_stores_what_one_has_left()
    {
        BreakStore();
        using (var stopped = Open())
        {
            await KeepAsync(stopped, Traces.Agent);
        }

        MendStore();
        using var next = Open();
        await next.DrainAsync(default);

        Assert.Equal(Traces.AgentTotals, (await _store.GetRunAsync(Traces.TraceId)).Run.Totals);
    }

    [Fact]
    public async Task What_fits_neither_the_store_nor_the_spool_is_not_taken()
    {
        _options.Delivery.MaxSpoolBytes = 100;
        using var inbox = Open();
        BreakStore();

        var refusal = await Assert.ThrowsAsync<SinkException>(() => KeepAsync(inbox, Traces.Agent));

        Assert.Contains("spool is full", refusal.Message);
    }

    [Fact]
    public async Task A_long_trace_is_not_merged_again_for_each_request()
    {
        using var inbox = Open();

        await KeepCallsAsync(inbox, count: 1000);

        var tree = await _store.GetRunAsync(Traces.TraceId);
        Assert.InRange(tree.Steps.Count, LongTraces.MinSpans, LongTraces.MinSpans + 50);
        Assert.Equal(1000 - tree.Steps.Count, inbox.SpooledRecords);
    }

    [Fact]
    public async Task A_long_trace_is_whole_as_soon_as_its_root_is_taken()
    {
        using var inbox = Open();
        await KeepCallsAsync(inbox, count: 500);

        await KeepAsync(inbox, [Traces.Span(1, 0, "POST /ask", 0, 10_000)]);

        var run = (await _store.GetRunAsync(Traces.TraceId)).Run;
        Assert.Equal(RecordStatus.Completed, run.Status);
        Assert.Equal(500, run.Totals.ModelCalls);
    }

    private SpanInbox Open() => new(_store, _options, _log, onRefusedLater: (_, reason) => Assert.Fail(reason));

    // No folder can be made where a file is.
    private void BreakStore() => File.WriteAllText(_folder.File("volume"), "");

    private void MendStore() => File.Delete(_folder.File("volume"));

    private async Task KeepCallsAsync(SpanInbox inbox, int count)
    {
        var calls = Enumerable
            .Range(2, count)
            .Select(id => Traces.Span(id, 1, "chat", id, id + 1, ("gen_ai.operation.name", "chat")));
        foreach (var some in calls.Chunk(50))
        {
            await KeepAsync(inbox, some);
        }
    }

    private Task KeepAsync(SpanInbox inbox, IEnumerable<object> spans)
    {
        var translator = new SpanTranslator(_options);
        var drafts = OtlpJsonSpans.Read(JsonElement.Parse(Traces.Otlp(spans))).Select(read => translator.Translate(read()));
        return inbox.KeepAsync(new Arrival(Finished: [], [.. drafts]), (_, reason) => Assert.Fail(reason), default);
    }
}
