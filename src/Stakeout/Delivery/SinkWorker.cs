using Microsoft.Extensions.Logging;
using Stakeout.Delivery.Spooling;
using Stakeout.Diagnostics;

namespace Stakeout.Delivery;

/// <summary>Delivers records to one sink, from a thread of its own.</summary>
/// <remarks>
/// <para>
/// Policy. One batch is written at a time. <see cref="SinkQueue"/> says which, and <see cref="RetryPolicy"/> what becomes of
/// one that fails. While the sink is failing, each tick spools everything. Every few seconds, and for each flush, the worker
/// looks for spool files that a dead process has left.
/// </para>
/// <para>States. The thread is in one of four:</para>
/// <list type="bullet">
/// <item>Idle: nothing can be taken. A tick, a flush or a full batch wakes it.</item>
/// <item>Writing: it is in the sink, or reading a batch back from the spool.</item>
/// <item>Backing off: a write has failed. A flush ends the wait early, unless the destination asked for it.</item>
/// <item>Stopped: the queue is closed, and the result of a write that is still going on is ignored.</item>
/// </list>
/// <para>
/// Threading. The thread is not the pool's, so a sink that blocks holds up neither another sink nor the app. The pipeline's
/// thread calls the methods. Only those two take the lock, which guards the queue, the spool and the retry policy, and is never
/// held while the sink or a logger runs. The pipeline does the spooling, so it goes on while the sink hangs.
/// </para>
/// </remarks>
internal sealed class SinkWorker : IDisposable
{
    private const string StuckError =
        "A write has blocked its thread for more than twice Delivery:WriteTimeout. A sink must honour its cancellation token.";

    private static readonly TimeSpan ScanInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan RestAfterOwnFault = TimeSpan.FromSeconds(5);

    // Not a Lock, which cannot be waited on.
    private readonly object _lock = new();
    private readonly CancellationTokenSource _stop = new();
    private readonly TimeProvider _time;
    private readonly FaultReporter _faults;
    private readonly Spool? _spool;
    private readonly SinkQueue _queue;
    private readonly SinkCaller _caller;
    private readonly RetryPolicy _retries;
    private readonly Action _onProgress;
    private readonly Thread _thread;
    private Pause _backoff;
    private long _scannedAt;
    private bool _isScanWanted;
    private bool _isStopped;

    /// <summary>
    /// Starts the thread, which calls <paramref name="onProgress"/> after each write and each scan of the spool.
    /// </summary>
    public SinkWorker(SinkRegistration registration, StakeoutOptions options, FaultReporter faults, Action onProgress)
    {
        Registration = registration;
        _time = options.TimeProvider;
        _faults = faults;
        _onProgress = onProgress;
        Counters = new SinkCounters(registration.Name, _time);
        if (options.Delivery.SpoolEnabled)
        {
            _spool = new Spool(SpoolFolder.For(options, registration), options, faults);
            _isScanWanted = true;
        }

        if (registration.Sink is IStoreEvents store)
        {
            store.Noticed += notice => Log(notice, log => DeliveryLog.StoreNotice(log, Name, notice));
            store.UpkeepFailed += error => faults.Report(DeliveryLog.UpkeepFailed, Name, error);
            store.RecordsDiscarded += OnDiscarded;
            store.ErasureIncomplete += cause => Log("erasure", log => DeliveryLog.ErasureIncomplete(log, Name, cause));
        }

        _queue = new SinkQueue(options.Delivery, _time, _spool, Counters);
        _caller = new SinkCaller(registration.Sink, options.Delivery.WriteTimeout, _time);
        _retries = new RetryPolicy(options.Delivery.MaxRetryDelay, Random.Shared);
        _thread = new Thread(Run) { IsBackground = true, Name = $"Stakeout {registration.Name}" };
        _thread.UnsafeStart();
    }

    public SinkRegistration Registration { get; }

    public SinkCounters Counters { get; }

    private string Name => Registration.Name;

    private bool IsFailing => Counters.Error is not null;

    // More files are adopted only once those already adopted have been taken.
    private bool IsScanDue => _isScanWanted && !_queue.HasSpooled;

    /// <summary>Queues those of the records that the sink wants.</summary>
    public void Add(List<MonitorRecord> records)
    {
        lock (_lock)
        {
            foreach (var record in records)
            {
                if (IsFinal(record) || !Registration.WantsOnlyFinalRecords)
                {
                    Enqueue(record);
                }
            }

            if (_queue.IsWorthWriting)
            {
                Monitor.Pulse(_lock);
            }
        }
    }

    /// <summary>Spools what is due and wakes the thread. The pipeline calls this ten times a second.</summary>
    public void Tick()
    {
        lock (_lock)
        {
            if (_caller.IsStuck && !IsFailing)
            {
                Counters.Fail(StuckError);
                Log("stuck", log => DeliveryLog.SinkStuck(log, Name, StuckError));
            }

            _queue.SpoolNow(everything: IsFailing);
            if (_spool is not null && _time.GetElapsedTime(_scannedAt) >= ScanInterval)
            {
                _isScanWanted = true;
            }

            Monitor.Pulse(_lock);
        }
    }

    /// <summary>Asks for a try now, and returns the mark that <see cref="HasPending"/> takes.</summary>
    public long BeginFlush()
    {
        lock (_lock)
        {
            if (!_caller.WasAskedToWait)
            {
                _backoff = Pause.None;
            }

            _queue.Unpause();
            _isScanWanted = _spool is not null;
            Monitor.Pulse(_lock);
            return _queue.LastSequence;
        }
    }

    /// <summary>Whether a flush must still wait.</summary>
    /// <param name="mark">From <see cref="BeginFlush"/>.</param>
    /// <param name="countSpooled">False if what is safe on disk need not be waited for.</param>
    public bool HasPending(long mark, bool countSpooled)
    {
        lock (_lock)
        {
            // The scan may find what an earlier process left.
            var isAboutToScan = IsScanDue && !_caller.IsWriting;
            if (countSpooled && isAboutToScan)
            {
                return true;
            }

            return _queue.HasPending(mark, countSpooled);
        }
    }

    /// <summary>Spools what remains and lets the thread end.</summary>
    public void Dispose()
    {
        lock (_lock)
        {
            _isStopped = true;
            _queue.Close();
            Monitor.Pulse(_lock);
        }

        // The sink's cancellation callbacks may block or throw.
        _ = _stop.CancelAsync().ContinueWith(static cancelled => cancelled.Exception, TaskScheduler.Default);

        var status = Counters.Snapshot(unprocessed: 0);
        var undelivered = status.Pending + status.DroppedByReason.GetValueOrDefault(DropReason.Shutdown);
        if (undelivered > 0)
        {
            Log("shutdown", log => DeliveryLog.StoppedEarly(log, Name, status.Spooled, status.Dropped));
        }
    }

    /// <summary>Waits for the sink to be closed, unless it is stuck in a write.</summary>
    public void Join(TimeSpan timeout) => _thread.Join(_caller.IsWriting ? TimeSpan.Zero : timeout);

    private static bool IsFinal(MonitorRecord record) =>
        record.Status != RecordStatus.Running
        && record is not (StepRecord { IsProvisional: true } or RunRecord { MayContinue: true });

    private void Enqueue(MonitorRecord record)
    {
        DropReason? dropped;
        try
        {
            dropped = _queue.Add(Registration.ShareOf(record));
        }
        catch (Exception e)
        {
            // The queue counts a record last, so it has not counted this one.
            Counters.Refuse(1, DropReason.Fault);
            _faults.Report(DeliveryLog.NotDelivered, Name, e);
            return;
        }

        if (dropped is { } reason)
        {
            LogDrop(reason);
        }
    }

    private void Run()
    {
        using var suppression = OwnWork.Begin();
        _spool?.WarnOfStrandedRecords();
        while (!_isStopped)
        {
            try
            {
                if (WaitForWork() is { } batch)
                {
                    Deliver(batch);
                }
            }
            catch (Exception e)
            {
                _faults.Report(DeliveryLog.NotDelivered, Name, e);
                _stop.Token.WaitHandle.WaitOne(RestAfterOwnFault);
            }

            _onProgress();
        }

        if (Registration.Close is { } close)
        {
            _faults.Guard(DeliveryLog.SinkNotClosed, Name, close);
        }
    }

    /// <summary>Returns the next batch, or null after a scan of the spool or when stopped.</summary>
    private RecordBatch? WaitForWork()
    {
        lock (_lock)
        {
            while (!_isStopped)
            {
                if (IsScanDue)
                {
                    AdoptOrphans();
                    return null;
                }

                if (_backoff.IsOver(_time) && _queue.Take() is { } batch)
                {
                    return batch;
                }

                Monitor.Wait(_lock);
            }

            return null;
        }
    }

    private void AdoptOrphans()
    {
        var adoption = _spool!.AdoptOrphans();
        foreach (var frame in adoption.Frames)
        {
            _queue.Adopt(frame);
        }

        Counters.Refuse(adoption.LostRecords, DropReason.Corrupt);
        _isScanWanted = adoption.HasMore;
        _scannedAt = _time.GetTimestamp();
    }

    private void Deliver(RecordBatch taken)
    {
        var batch = taken.Records is null ? ReadBackWithOthers(taken) : taken;
        if (batch?.Records is not { } records)
        {
            return;
        }

        var error = _caller.Write(records, _stop.Token);

        // Outside the lock, since it runs the exception's own code and the app's redaction.
        var cause = _faults.Describe(error);
        lock (_lock)
        {
            if (_isStopped)
            {
                return;
            }

            if (error is null)
            {
                OnWritten(batch);
            }
            else
            {
                OnFailed(batch, error, cause!);
            }
        }
    }

    /// <summary>Returns null if every frame is damaged, or if a shutdown has just dropped the batch.</summary>
    private RecordBatch? ReadBackWithOthers(RecordBatch first)
    {
        List<RecordBatch> batches;
        lock (_lock)
        {
            batches = _isStopped ? [] : _queue.TakeMoreSpooled(first);
        }

        var contents = batches.ConvertAll(batch => _spool!.Read(batch.Frames[0]));
        lock (_lock)
        {
            if (_isStopped)
            {
                return null;
            }

            foreach (var (batch, records) in batches.Zip(contents))
            {
                batch.Records = records;
                if (records is null)
                {
                    _queue.Settle(batch, DropReason.Corrupt);
                }
            }

            var readable = batches.FindAll(batch => batch.Records is not null);
            return readable.Count == 0 ? null : _queue.Merge(readable);
        }
    }

    private void OnWritten(RecordBatch batch)
    {
        _retries.Succeeded();
        _queue.Settle(batch, dropped: null);
        _queue.ResumePutOff();
        if (IsFailing)
        {
            Counters.Recover();
            Log("recovery", log => DeliveryLog.SinkRecovered(log, Name));
        }
    }

    private void OnDiscarded(List<MonitorRecord> records)
    {
        var count = records.Count;
        Counters.CountErased(count);
        Log("discard", log => DeliveryLog.ErasedRecordsDiscarded(log, Name, count));
    }

    private void OnFailed(RecordBatch batch, Exception error, string cause)
    {
        batch.AwaitsVerdict = false;
        var verdict = _retries.Failed(batch, error);
        if (error is RefusalException)
        {
            OnRefused(batch, verdict, error, cause);
            return;
        }

        switch (verdict)
        {
            case Verdict.Split:
                _queue.ReturnInHalves(batch);
                break;
            case Verdict.SetAside:
                SetAside(batch, cause);
                break;
            default:
                RetryLater(batch);
                break;
        }

        // A sink that rejects a record is well, so the next write need not wait.
        if (error is not RecordRejectedException)
        {
            BackOff(error, cause);
        }
    }

    private void OnRefused(RecordBatch batch, Verdict verdict, Exception error, string cause)
    {
        if (verdict == Verdict.Split)
        {
            _queue.SearchHalvesFirst(batch);
            return;
        }

        if (verdict == Verdict.SetAside)
        {
            SetAside(batch, cause);
            return;
        }

        // Only a repeat in an outage is worth a wait: whatever has not been tried may well get through.
        if (verdict == Verdict.Defer && batch.IsPutOff)
        {
            BackOff(error, cause);
        }
        else
        {
            ReportFailure(error, cause);
        }

        batch.IsPutOff = true;
        batch.IsHeld = verdict == Verdict.Hold;
        if (batch.IsHeld || !_queue.TryDefer(batch))
        {
            RetryLater(batch);
        }
    }

    private void SetAside(RecordBatch batch, string cause)
    {
        var record = batch.Records![0];
        var file = _spool?.SetAside(record, cause);
        _queue.Settle(batch, DropReason.Rejected);

        var fate = file is null ? "dropped" : $"set aside in {file}";
        Log("rejection", log => DeliveryLog.RecordRejected(log, Name, record.RunId, fate, cause));
    }

    private void RetryLater(RecordBatch batch)
    {
        if (batch.IsSuspect)
        {
            // Longer than the sink's own back-off, so that others go first.
            var delay = _retries.Delay(batch.Failures + 1, retryAfter: null);
            batch.Pause = new Pause(_time.GetTimestamp(), delay);
        }

        _queue.Return(batch);
    }

    private void BackOff(Exception error, string cause)
    {
        var retryAfter = (error as SinkException)?.RetryAfter;
        var delay = _retries.Delay(_retries.ConsecutiveFailures, retryAfter);
        _backoff = new Pause(_time.GetTimestamp(), delay);
        ReportFailure(error, cause);
    }

    private void ReportFailure(Exception error, string cause)
    {
        Counters.Fail(cause);
        var errorType = (error.InnerException ?? error).GetType().Name;
        Log($"failure {errorType}", log => DeliveryLog.WriteFailed(log, Name, cause));
    }

    // Apart from Enqueue, which would otherwise allocate the closure for every record.
    private void LogDrop(DropReason reason)
    {
        var reasonName = reason.ToWireName();
        Log("drop", log => DeliveryLog.DroppingRecords(log, Name, reasonName));
    }

    private void Log(string kind, Action<ILogger> write) => _faults.Log($"{Name} {kind}", write);
}
