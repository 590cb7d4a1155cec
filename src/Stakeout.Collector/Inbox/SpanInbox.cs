using Microsoft.Extensions.Logging;
using Stakeout.Collector.Merging;
using Stakeout.Collector.Receiving;
using Stakeout.Diagnostics;
using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Collector.Inbox;

/// <summary>Makes what arrives safe: in the store, or else in the spool, from which it is stored later.</summary>
/// <remarks>
/// <para>
/// Policy. An arrival goes straight to the store. It is spooled instead when the store fails or is slow to answer, and from then on
/// without a try, until something from the spool has been stored. A merge reads its whole run, so the spans of a long trace are
/// spooled too, and merged many at a time. Their root has them merged at once.
/// </para>
/// <para>Threading. Any number of requests call <see cref="KeepAsync"/>. One drain runs at a time.</para>
/// </remarks>
internal sealed class SpanInbox : IDisposable
{
    // Exporters give up after ten seconds.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(7);
    private static readonly TimeSpan DrainPatience = TimeSpan.FromMinutes(5);

    private readonly MonitorStore _store;
    private readonly TimeProvider _time;
    private readonly ILogger _logger;
    private readonly Action<MonitorRecord, string> _onRefusedLater;
    private readonly FaultReporter _faults;
    private readonly LongTraces _longTraces;
    private readonly ArrivalSpool? _spool;
    private readonly SemaphoreSlim _draining = new(1);
    private string? _failure;

    /// <param name="store">Where it all goes.</param>
    /// <param name="options">The settings.</param>
    /// <param name="logger">Is told of outages.</param>
    /// <param name="onRefusedLater">Is told of a spooled record that the store will never take, and why.</param>
    public SpanInbox(MonitorStore store, StakeoutOptions options, ILogger logger, Action<MonitorRecord, string> onRefusedLater)
    {
        _store = store;
        _time = options.TimeProvider;
        _logger = logger;
        _onRefusedLater = onRefusedLater;
        _faults = new FaultReporter(logger, options.CreateSanitizer(), _time);
        _longTraces = new LongTraces(_time);
        _spool = options.Delivery.SpoolEnabled ? new ArrivalSpool(store, options, _faults) : null;
        Merger = new TraceMerger(store, options) { OnMerged = _longTraces.OnMerged };
    }

    public TraceMerger Merger { get; }

    public long SpooledRecords => _spool?.Records ?? 0;

    /// <inheritdoc cref="ArrivalSpool.LostRecords"/>
    public long LostRecords => _spool?.LostRecords ?? 0;

    /// <summary>The store's latest write failed, and what it left waits in the spool.</summary>
    public bool IsStoreFailing => Volatile.Read(ref _failure) is not null;

    /// <exception cref="SinkException">It is neither in the store nor in the spool.</exception>
    public async Task KeepAsync(Arrival arrival, Action<MonitorRecord, string> onRefused, CancellationToken cancellationToken)
    {
        if (_spool is null)
        {
            await StoreAsync(arrival, onRefused, cancellationToken).ConfigureAwait(false);
            return;
        }

        if (IsStoreFailing && _spool.TryAdd(arrival))
        {
            return;
        }

        var isLong = arrival.Drafts.ToLookup(draft => _longTraces.Contains(draft.Record.TraceId));
        var isPutOff = isLong[true].Any() && _spool.TryAdd(new Arrival(Finished: [], [.. isLong[true]]));
        var rest = isPutOff ? arrival with { Drafts = [.. isLong[false]] } : arrival;
        await StoreOrSpoolAsync(rest, _spool, onRefused).ConfigureAwait(false);

        var endsLongTrace =
            isPutOff && isLong[true].Any(draft => draft.Log is null && (draft.IsEntry || draft.Record.ParentSpanId is null));
        if (endsLongTrace && !IsStoreFailing)
        {
            Task drain = Task.Run(() => DrainAsync(CancellationToken.None), CancellationToken.None);
            await drain.WaitAsync(Patience, _time, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Stores what waits now, as far as the store takes it. What comes meanwhile is left for the next time.</summary>
    public async Task DrainAsync(CancellationToken cancellationToken)
    {
        if (_spool is null)
        {
            return;
        }

        await _draining.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            do
            {
                var due = _spool.Records;
                while (due > 0 && await TryStoreOldestAsync(_spool, cancellationToken).ConfigureAwait(false) is { } stored)
                {
                    due -= stored;
                }
            } while (!IsStoreFailing && _spool.AdoptOrphans());
        }
        finally
        {
            _draining.Release();
            _longTraces.ForgetQuietOnes();
            _faults.WriteLogs();
        }
    }

    public void WarnOfStrandedRecords() => _spool?.WarnOfStrandedRecords();

    public void Dispose()
    {
        _spool?.Dispose();
        _faults.WriteLogs();
        _draining.Dispose();
        Merger.Dispose();
    }

    private async Task StoreAsync(Arrival arrival, Action<MonitorRecord, string> onRefused, CancellationToken cancellationToken)
    {
        await Merger.WriteAsync(arrival.Finished, onRefused, cancellationToken).ConfigureAwait(false);
        await Merger.MergeAsync(arrival.Drafts, onRefused, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Returns why it failed, if it did.</summary>
    private async Task<string?> TryStoreAsync(
        Arrival arrival,
        Action<MonitorRecord, string> onRefused,
        TimeSpan patience,
        CancellationToken cancellationToken
    )
    {
        using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var givenUp = attempt.Token;
        try
        {
            // On another thread, since SQLite waits for a lock without looking at the token.
            var storing = Task.Run(() => StoreAsync(arrival, onRefused, givenUp), givenUp);
            await storing.WaitAsync(patience, _time, cancellationToken).ConfigureAwait(false);
            return null;
        }
        catch (TimeoutException)
        {
            await attempt.CancelAsync().ConfigureAwait(false);
            return $"It did not answer within {patience.TotalSeconds} seconds.";
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            return Secrets.Redact((_store.Explain(e) ?? e).Message);
        }
    }

    private async Task StoreOrSpoolAsync(Arrival arrival, ArrivalSpool spool, Action<MonitorRecord, string> onRefused)
    {
        if (arrival.Count == 0)
        {
            return;
        }

        // Not to be cancelled: a sender that hangs up may have given up for good.
        if (await TryStoreAsync(arrival, onRefused, Patience, CancellationToken.None).ConfigureAwait(false) is not { } failure)
        {
            OnStored();
            return;
        }

        if (!spool.TryAdd(arrival))
        {
            throw new SinkException(
                $"The store cannot be written, and the spool is full or cannot be written either. {failure}"
            );
        }

        OnFailed(failure);
    }

    /// <summary>Returns how many records it took, or null if there were none or the store failed.</summary>
    private async Task<long?> TryStoreOldestAsync(ArrivalSpool spool, CancellationToken cancellationToken)
    {
        var frames = spool.Take(maxFrames: IsStoreFailing ? 1 : int.MaxValue);
        var records = frames.Sum(frame => (long)frame.Count);
        if (frames.Count == 0)
        {
            return null;
        }

        var isStored = false;
        try
        {
            var failure = await TryStoreAsync(spool.Read(frames), _onRefusedLater, DrainPatience, cancellationToken)
                .ConfigureAwait(false);
            if (failure is not null)
            {
                OnFailed(failure);
                return null;
            }

            isStored = true;
            OnStored();
            return records;
        }
        finally
        {
            if (isStored)
            {
                spool.Settle(frames);
            }
            else
            {
                spool.Return(frames);
            }
        }
    }

    private void OnFailed(string failure)
    {
        if (Interlocked.Exchange(ref _failure, failure) is null)
        {
            ReceivingLog.Spooling(_logger, failure);
        }
    }

    private void OnStored()
    {
        if (Interlocked.Exchange(ref _failure, null) is not null)
        {
            ReceivingLog.StoreIsBack(_logger);
        }
    }
}
