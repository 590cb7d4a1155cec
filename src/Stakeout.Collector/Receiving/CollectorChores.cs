using Microsoft.Extensions.Logging;
using Stakeout.Collector.Inbox;
using Stakeout.Privacy;
using Stakeout.Storage;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Receiving;

/// <summary>What a collector does between requests: it drains the spool, publishes its counts and deletes expired notes.</summary>
internal sealed class CollectorChores(
    MonitorStore store,
    SpanInbox inbox,
    LeftOutCounts leftOut,
    TimeProvider time,
    ILogger logger
)
{
    // A drain of long traces reads their whole runs. Resting for as long again keeps its share of the time bounded.
    private static readonly TimeSpan ShortestRest = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan LongestRest = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ExpiryInterval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan LifeOfCounts = TimeSpan.FromDays(1);

    private readonly string _collectorId = Guid.NewGuid().ToString("N");
    private long _publishedChanges;
    private long? _expiredAt;
    private bool _isFailing;

    public async Task RunAsync(CancellationToken stop)
    {
        inbox.WarnOfStrandedRecords();
        while (true)
        {
            var startedAt = time.GetTimestamp();
            await DoOnceAsync(stop).ConfigureAwait(false);

            var rest = Math.Clamp(time.GetElapsedTime(startedAt).Ticks, ShortestRest.Ticks, LongestRest.Ticks);
            await Task.Delay(TimeSpan.FromTicks(rest), time, stop).ConfigureAwait(false);
        }
    }

    public async Task DoOnceAsync(CancellationToken stop)
    {
        try
        {
            await inbox.DrainAsync(stop).ConfigureAwait(false);
            if (!inbox.IsStoreFailing)
            {
                await PublishCountsAsync(stop).ConfigureAwait(false);
                await ExpireNotesIfDueAsync(stop).ConfigureAwait(false);
                _isFailing = false;
            }
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            if (!_isFailing)
            {
                ReceivingLog.ChoreFailed(logger, Secrets.Redact((store.Explain(e) ?? e).Message));
            }

            _isFailing = true;
        }
    }

    private async Task PublishCountsAsync(CancellationToken stop)
    {
        var changes = leftOut.Changes;
        if (changes == _publishedChanges)
        {
            return;
        }

        var note = LeftOut.ToNote(_collectorId, leftOut.Snapshot());
        var expiresAt = time.GetUtcNow() + LifeOfCounts;
        await inbox.Merger.PrepareStoreAsync(stop).ConfigureAwait(false);
        await store
            .TryUseNotesAsync(StoreAccess.Noting, notes => notes.WriteAsync([note], expiresAt), stop)
            .ConfigureAwait(false);
        _publishedChanges = changes;
    }

    // A server that has been sent nothing only shows the store, and may have no right to write to it.
    private async Task ExpireNotesIfDueAsync(CancellationToken stop)
    {
        var isDue = _expiredAt is not { } last || time.GetElapsedTime(last) >= ExpiryInterval;
        if (isDue && inbox.Merger.IsStoreReady)
        {
            _expiredAt = time.GetTimestamp();
            await store.ExpireNotesAsync(stop).ConfigureAwait(false);
        }
    }
}
