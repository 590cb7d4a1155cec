using Microsoft.Extensions.Logging;
using Stakeout.Delivery.Spooling;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Delivery;

/// <summary>
/// Delivers to one sink from a thread of its own, so that a sink that blocks holds up neither another sink nor the app's
/// thread pool. Only that thread and the pipeline's take its lock.
/// </summary>
internal sealed class SinkWorker : IDisposable
{
    private static readonly TimeSpan ScanInterval = TimeSpan.FromSeconds(5);

    private readonly object _gate = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly TimeProvider _time;
    private readonly FaultReporter _faults;
    private readonly Spool? _spool;
    private readonly SinkQueue _queue;
    private readonly SinkCaller _caller;
    private readonly RetryPolicy _retries;
    private readonly Action _onProgress;
    private readonly Thread _thread;
    private (long Since, TimeSpan Delay) _backoff;
    private long _scannedAt;
    private bool _scanWanted,
        _isStopped;

    public SinkWorker(SinkRegistration registration, StakeoutOptions options, FaultReporter faults, Action onProgress)
    {
        (Registration, _time, _faults, _onProgress) = (registration, options.TimeProvider, faults, onProgress);
        Ledger = new SinkCounters(registration.Name, _time);
        _spool = options.Delivery.SpoolEnabled ? new Spool(SpoolFolder.For(options, registration), options, faults) : null;
        _queue = new SinkQueue(options.Delivery, _time, _spool, Ledger);
        _caller = new SinkCaller(registration.Sink, options.Delivery.WriteTimeout, _time);
        _retries = new RetryPolicy(options.Delivery.MaxRetryDelay, Random.Shared);
        _scanWanted = _spool is not null;
        _thread = new Thread(Run) { IsBackground = true, Name = $"Stakeout {registration.Name}" };
        _thread.UnsafeStart();
    }

    public SinkRegistration Registration { get; }

    public SinkCounters Ledger { get; }

    private string Name => Registration.Name;

    public void Add(List<MonitorRecord> records)
    {
        lock (_gate)
        {
            foreach (var record in records)
            {
                var isFinal = record.Status != RecordStatus.Running && record is not StepRecord { IsProvisional: true };
                if (
                    (isFinal || !Registration.WantsOnlyFinalRecords)
                    && _queue.Add(Registration.WantsContent ? record : record.WithoutContent(ContentState.NotCaptured))
                        is { } reason
                )
                {
                    Log(LogLevel.Error, "drop", () =>
                        $"Stakeout is dropping records for the {Name} sink ({reason.ToWireName()}). Bring the sink back, or raise Delivery:MaxSpoolBytes or Delivery:MaxQueueBytes."
                    );
                }
            }

            if (_queue.IsWorthWriting)
            {
                Monitor.Pulse(_gate);
            }
        }
    }

    /// <summary>The pipeline calls this ten times a second: it spools what is due and wakes the lane.</summary>
    public void Tick()
    {
        lock (_gate)
        {
            if (_caller.IsStuck && Ledger.Error is null)
            {
                Ledger.Fail(
                    "A write has blocked its thread for more than twice Delivery:WriteTimeout. A sink must honour its cancellation token."
                );
                Log(LogLevel.Warning, "stuck", () => $"Stakeout cannot write to the {Name} sink. {Ledger.Error}");
            }

            _queue.SpoolNow(everything: Ledger.Error is not null);
            _scanWanted |= _spool is not null && _time.GetElapsedTime(_scannedAt) >= ScanInterval;
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Asks for a try now, and returns the mark that <see cref="HasPending"/> takes.</summary>
    public long BeginFlush()
    {
        lock (_gate)
        {
            // A wait that the destination asked for stands.
            _backoff = _caller.WasAskedToWait ? _backoff : default;
            _queue.Unpause();
            _scanWanted = _spool is not null;
            Monitor.Pulse(_gate);
            return _queue.LastSequence;
        }
    }

    public bool HasPending(long mark, bool countSpooled)
    {
        lock (_gate)
        {
            return (countSpooled && _scanWanted && !_queue.HasSpooled && !_caller.IsWriting)
                || _queue.HasPending(mark, countSpooled);
        }
    }

    /// <summary>Spools what remains and lets the thread end.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isStopped = true;
            _queue.Close();
            Monitor.Pulse(_gate);
        }

        // The sink's cancellation callbacks may block or throw.
        _ = _stop.CancelAsync().ContinueWith(static cancelled => cancelled.Exception, TaskScheduler.Default);
        if (
            Ledger.Snapshot(0) is var status
            && status.Pending + status.DroppedByReason.GetValueOrDefault(DropReason.Shutdown) > 0
        )
        {
            Log(LogLevel.Warning, "shutdown", () =>
                $"Stakeout stopped before the {Name} sink had everything: {status.Spooled} records wait in the spool for the next start, and {status.Dropped} were dropped."
            );
        }
    }

    /// <summary>Waits for the sink to be closed, unless it is stuck in a write.</summary>
    public void Join(TimeSpan timeout) => _thread.Join(_caller.IsWriting ? TimeSpan.Zero : timeout);

    private void Run()
    {
        using var suppression = OwnWork.Begin();
        _spool?.WarnOfOtherDestinations();
        while (!_isStopped)
        {
            try
            {
                if (Next() is { } parcel && Load(parcel))
                {
                    Conclude(parcel, _caller.Write(parcel.Records!, _stop.Token));
                }
            }
            catch (Exception e)
            {
                _faults.Report($"deliver to the {Name} sink", e);
                _stop.Token.WaitHandle.WaitOne(ScanInterval);
            }

            _onProgress();
        }

        if (Registration.Close is { } close)
        {
            _faults.Guard($"close the {Name} sink", close);
        }
    }

    private RecordBatch? Next()
    {
        lock (_gate)
        {
            while (!_isStopped)
            {
                if (_scanWanted && !_queue.HasSpooled)
                {
                    var (frames, corrupt, hasMore) = _spool!.AdoptOrphans();
                    frames.ForEach(_queue.Adopt);
                    Ledger.Refuse(corrupt, DropReason.Corrupt);
                    (_scanWanted, _scannedAt) = (hasMore, _time.GetTimestamp());
                    return null;
                }

                if (_time.GetElapsedTime(_backoff.Since) >= _backoff.Delay && _queue.Take() is { } parcel)
                {
                    return parcel;
                }

                Monitor.Wait(_gate);
            }

            return null;
        }
    }

    private bool Load(RecordBatch parcel)
    {
        if ((parcel.Records ??= _spool!.Read(parcel.Frame!)) is null)
        {
            lock (_gate)
            {
                if (!_isStopped)
                {
                    _queue.Settle(parcel, DropReason.Corrupt);
                }
            }
        }

        return parcel.Records is not null;
    }

    private void Conclude(RecordBatch parcel, Exception? error)
    {
        var cause = _faults.Describe(error);
        lock (_gate)
        {
            if (_isStopped)
            {
                return;
            }

            if (error is null)
            {
                _retries.Succeeded();
                _queue.Settle(parcel, null);
                if (Ledger.Error is not null)
                {
                    Ledger.Error = null;
                    Log(LogLevel.Information, "recovery", () => $"Stakeout can write to the {Name} sink again.");
                }

                return;
            }

            Apply(_retries.Failed(parcel, error), parcel, cause!);
            if (error is not RecordRejectedException)
            {
                Ledger.Fail(cause);
                _backoff = (
                    _time.GetTimestamp(),
                    _retries.Delay(_retries.ConsecutiveFailures, (error as SinkException)?.RetryAfter)
                );
                Log(LogLevel.Warning, "failure " + (error.InnerException ?? error).GetType().Name, () =>
                    $"Stakeout cannot write to the {Name} sink, and will keep trying. {cause}"
                );
            }
        }
    }

    private void Apply(Verdict verdict, RecordBatch parcel, string cause)
    {
        switch (verdict)
        {
            case Verdict.Split:
                _queue.Return(parcel, parcel.Split());
                break;
            case Verdict.SetAside:
                var (record, file) = (parcel.Records![0], _spool?.SetAside(parcel.Records[0], cause));
                _queue.Settle(parcel, DropReason.Rejected);
                Log(LogLevel.Error, "rejection", () =>
                    $"The {Name} sink rejects a record of run {record.RunId}, which was {(file is null ? "dropped" : "set aside in " + file)}. {cause}"
                );
                break;
            default:
                // A lone record that may be at fault lets others go first.
                parcel.Pause = parcel is { Count: 1, Failures: > 0 }
                    ? (_time.GetTimestamp(), _retries.Delay(parcel.Failures + 1, null))
                    : default;
                _queue.Return(parcel, parcel);
                break;
        }
    }

    private void Log(LogLevel level, string kind, Func<string> message) => _faults.Log(level, $"{Name} {kind}", message);
}
