using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Stakeout.Delivery;
using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>
/// The background thread between the app and the sinks: it turns recordings into records, hands them to each sink's
/// lane, and sees flushes and the shutdown through. Ticks and deadlines follow the real clock, so that a fake one cannot hang it.
/// </summary>
internal sealed class Pipeline : IDisposable
{
    private const int SliceItems = 256;

    // Waking early for a few bodies returns their buffers to the pool before it runs dry.
    private const int BodiesPerWake = 24;
    private const int TicksPerSweep = 10;
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LogPatience = TimeSpan.FromMilliseconds(300);

    private readonly ManualResetEventSlim _wake = new(false, spinCount: 0);
    private readonly ConcurrentQueue<Flush> _requested = new();
    private readonly List<Flush> _flushes = [];
    private readonly TaskCompletionSource _stopped = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly PendingSteps _intake;
    private readonly SnapshotScheduler _snapshots;
    private readonly StreamWatch _streams;
    private readonly FaultReporter _faults;
    private readonly Func<bool> _hostListens;
    private readonly SinkWorker[] _lanes;
    private long _tickedAt = Stopwatch.GetTimestamp();
    private long _ticks;
    private int _bodies;
    private volatile bool _isClosed,
        _isFlushing;
    private volatile Flush? _shutdown;

    public Pipeline(
        StakeoutOptions options,
        RecordBuilder builder,
        StreamWatch streams,
        FaultReporter faults,
        IReadOnlyList<SinkRegistration> sinks,
        Func<bool> hostListens
    )
    {
        (_streams, _faults, _hostListens) = (streams, faults, hostListens);
        _intake = new PendingSteps(options.Delivery);
        _snapshots = new SnapshotScheduler(options, builder, faults);
        _lanes = [.. sinks.Select(sink => new SinkWorker(sink, options, faults, OnLaneProgress))];
        new Thread(Run) { IsBackground = true, Name = "Stakeout pipeline" }.UnsafeStart();
    }

    public IEnumerable<IMonitorStore> Stores => _lanes.Select(lane => lane.Registration.Sink).OfType<IMonitorStore>();

    public void Started(LiveOperation recording)
    {
        if (_lanes.Length > 0 && !_isClosed)
        {
            _intake.AddStart(recording);
        }
    }

    public void Ended(LiveOperation recording, Outcome outcome)
    {
        if (_lanes.Length == 0)
        {
            outcome.Content?.Release();
            return;
        }

        var bytes = recording.Inputs.Bytes + outcome.Outputs.Bytes + (outcome.Content?.Bytes ?? 0);
        if (bytes > 0 && _intake.IsFullOfContent)
        {
            // The numbers matter more than the text.
            (recording.IsShed, bytes) = (recording.CapturesContent, 0);
            SnapshotScheduler.ForgetContent(recording, outcome);
            _faults.Report(
                "keep up with content, and recorded steps without it. Raise Delivery:MaxQueueBytes, or lower SampleRate"
            );
        }

        var hasBody = outcome.Content is not null;
        if (_isClosed || !_intake.TryAddEnd(recording, outcome, bytes))
        {
            Refuse(1, _isClosed ? DropReason.Shutdown : DropReason.QueueFull);
        }
        else if ((hasBody && Interlocked.Increment(ref _bodies) % BodiesPerWake == 0) || _intake.Ends % (4 * SliceItems) == 0)
        {
            _wake.Set();
        }
    }

    public MonitorStatus Status()
    {
        var unshaped = _intake.Ends;
        return new([.. _lanes.Select(lane => lane.Ledger.Snapshot(IsServed(lane) ? unshaped : 0))], _faults.Count);
    }

    public async Task<FlushResult> FlushAsync(TimeSpan timeout, CancellationToken cancellationToken)
    {
        var flush = Request(new Flush(timeout, SpoolSuffices: false, cancellationToken));
        await ((Task)flush.WaitAsync(timeout, cancellationToken)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return new(flush is { IsCompletedSuccessfully: true, Result: true }, Status());
    }

    /// <summary>For a process that may be about to die: completes when everything is delivered or on disk.</summary>
    public Task SpoolNowAsync(TimeSpan timeout) => Request(new Flush(timeout, SpoolSuffices: true, default));

    /// <summary>Delivers for at most <paramref name="timeout"/>, then spools the rest and ends the threads.</summary>
    public Task StopAsync(TimeSpan timeout)
    {
        if (Interlocked.CompareExchange(ref _shutdown, new Flush(timeout, SpoolSuffices: false, default), null) is null)
        {
            _streams.AbandonAll();
            Request(_shutdown!);
        }

        return _stopped.Task;
    }

    public void Dispose() => StopAsync(TimeSpan.Zero);

    private Task<bool> Request(Flush flush)
    {
        _requested.Enqueue(flush);
        _wake.Set();
        if (_stopped.Task.IsCompleted)
        {
            flush.Done.TrySetResult(Status().Sinks.All(sink => sink.Pending == 0));
        }

        return flush.Done.Task;
    }

    private bool IsServed(SinkWorker lane) => !(lane.Registration.YieldsToHost && _hostListens());

    private void Refuse(int count, DropReason reason)
    {
        foreach (var lane in _lanes.Where(IsServed))
        {
            lane.Ledger.Refuse(count, reason);
        }

        _faults.Log(LogLevel.Error, "intake " + reason, () =>
            reason == DropReason.Shutdown
                ? "Stakeout dropped records because the monitor had shut down. Dispose it after the work that it records, or raise ShutdownTimeout."
                : "Stakeout is dropping records, which come faster than it can process them. Raise Delivery:MaxQueueRecords."
        );
        if (_stopped.Task.IsCompleted)
        {
            _faults.WriteLogsAside(TimeSpan.Zero);
        }
    }

    private void OnLaneProgress()
    {
        if (_isFlushing)
        {
            _wake.Set();
        }
    }

    private void Run()
    {
        using var suppression = OwnWork.Begin();
        while (_shutdown?.Done.Task.IsCompleted != true)
        {
            _wake.Wait(Math.Max(0, (int)(TickInterval - Stopwatch.GetElapsedTime(_tickedAt)).TotalMilliseconds + 1));
            _wake.Reset();
            _faults.Guard("process records", ProcessOnce);
        }

        _faults.Guard("shut down", Close);
        _faults.WriteLogsAside(LogPatience);
        _stopped.SetResult();
        foreach (var flush in _flushes.Concat(_requested))
        {
            flush.Done.TrySetResult(Status().Sinks.All(sink => sink.Pending == 0));
        }
    }

    private void ProcessOnce()
    {
        var asked = _flushes.Count;
        while (_requested.TryDequeue(out var flush))
        {
            _flushes.Add(flush);
        }

        _isFlushing = _flushes.Count > 0;
        var suspects = _flushes.Count > asked ? _streams.Sweep(isFlush: true) : null;
        Drain(giveUp: _shutdown);
        if (suspects is not null)
        {
            _snapshots.ShowRunning(includeYoungest: true);
            Preview(suspects);
            Dispatch();
            var marks = Array.ConvertAll(_lanes, lane => lane.BeginFlush());
            _flushes.ForEach(flush => flush.Marks ??= marks);
        }

        TickIfDue();
        _flushes.RemoveAll(TryComplete);
    }

    /// <summary>Processes what is in the intake now; what comes meanwhile waits for the next turn.</summary>
    private void Drain(Flush? giveUp)
    {
        for (var left = _intake.Count; left > 0 && giveUp?.HasExpired != true; left -= SliceItems)
        {
            var (starts, ends, bytes) = (0, 0, 0L);
            while (starts + ends < SliceItems && _intake.TryTake(out var item))
            {
                if (item.Outcome is null)
                {
                    starts++;
                    _snapshots.Started(item.Recording);
                }
                else
                {
                    (ends, bytes) = (ends + 1, bytes + item.Bytes);
                    _snapshots.Ended(item.Recording, item.Outcome);
                }
            }

            Dispatch();
            _intake.Done(starts, ends, bytes);
            TickIfDue();
        }
    }

    private void Preview(List<OpenStream> suspects)
    {
        if (_lanes.Length > 0)
        {
            suspects.ForEach(_snapshots.Preview);
        }
    }

    private void Dispatch()
    {
        foreach (var lane in _lanes)
        {
            if (_snapshots.Ready.Count > 0 && IsServed(lane))
            {
                lane.Add(_snapshots.Ready);
            }
        }

        _snapshots.Ready.Clear();
    }

    private void TickIfDue()
    {
        if (Stopwatch.GetElapsedTime(_tickedAt) < TickInterval)
        {
            return;
        }

        _tickedAt = Stopwatch.GetTimestamp();
        _snapshots.ShowRunning(includeYoungest: false);
        if (++_ticks % TicksPerSweep == 0)
        {
            Preview(_streams.Sweep(isFlush: false));
            _snapshots.SendHeartbeats();
        }

        Dispatch();
        foreach (var lane in _lanes)
        {
            lane.Tick();
        }

        _faults.WriteLogsAside(TimeSpan.Zero);
    }

    private bool TryComplete(Flush flush)
    {
        var isDrained =
            flush.Marks is { } marks
            && !_lanes.Where((lane, i) => lane.HasPending(marks[i], countSpooled: !flush.SpoolSuffices)).Any();
        if (!isDrained && !flush.HasExpired)
        {
            return false;
        }

        _faults.WriteLogsAside(LogPatience);
        flush.Done.TrySetResult(isDrained);
        return true;
    }

    private void Close()
    {
        _isClosed = true;
        var reserve = new Flush(ShutdownBudget.Reserve / 2, SpoolSuffices: true, default);
        Drain(giveUp: reserve);
        _snapshots.Close();
        Dispatch();
        if (_intake.Ends is > 0 and var unshaped)
        {
            _intake.Done(0, unshaped, 0);
            Refuse(unshaped, DropReason.Shutdown);
        }

        // What ended during the last flush gets its chance before the sinks are closed.
        var marks = Array.ConvertAll(_lanes, lane => lane.BeginFlush());
        while (!_shutdown!.HasExpired && _lanes.Where((lane, i) => lane.HasPending(marks[i], countSpooled: true)).Any())
        {
            _wake.Wait(TickInterval);
            _wake.Reset();
            TickIfDue();
        }

        Array.ForEach(_lanes, lane => lane.Dispose());
        Array.ForEach(_lanes, lane => lane.Join(ShutdownBudget.Reserve / 2));
    }

    private sealed record Flush(TimeSpan Timeout, bool SpoolSuffices, CancellationToken Cancellation)
    {
        private readonly long _requestedAt = Stopwatch.GetTimestamp();

        public TaskCompletionSource<bool> Done { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>For each lane, the last parcel that the flush waits for.</summary>
        public long[]? Marks { get; set; }

        public bool HasExpired =>
            Cancellation.IsCancellationRequested
            || (Timeout != System.Threading.Timeout.InfiniteTimeSpan && Stopwatch.GetElapsedTime(_requestedAt) >= Timeout);
    }
}
