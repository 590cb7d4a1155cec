using Stakeout.Diagnostics;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Recording;

/// <summary>Decides when to take a snapshot of a run or step, and collects the records for the sinks.</summary>
/// <remarks>
/// Everything is written when it ends. What takes longer than a moment is written before that as running, and a running run
/// again with each heartbeat. Only the pipeline's thread uses it, but any may read what it has shed.
/// </remarks>
internal sealed class SnapshotScheduler(
    StakeoutOptions options,
    RecordBuilder builder,
    RecordSealer sealer,
    RunSampler sampler,
    FaultReporter faults
)
{
    private static readonly TimeSpan ShownAsRunningAfter = TimeSpan.FromMilliseconds(100);

    private readonly TimeProvider _time = options.TimeProvider;

    // Started, oldest first, and not yet shown.
    private readonly Queue<LiveOperation> _unshown = new();
    private readonly List<Heartbeat> _heartbeats = [];
    private long _lastShedTicks;

    /// <summary>The records that wait for the sinks. Whoever hands them over clears it.</summary>
    public List<MonitorRecord> Ready { get; } = [];

    /// <inheritdoc cref="MonitorStatus.Shed"/>
    public long Shed { get; private set; }

    /// <inheritdoc cref="MonitorStatus.LastShedAt"/>
    public DateTimeOffset? LastShedAt =>
        Shed == 0 ? null : new DateTimeOffset(Volatile.Read(ref _lastShedTicks), TimeSpan.Zero);

    public void Started(LiveOperation operation)
    {
        if (operation.Outcome is null)
        {
            _unshown.Enqueue(operation);
        }
    }

    /// <summary>False if no record could be made of it, not even without its content.</summary>
    public bool TryEnd(LiveOperation operation, Outcome outcome)
    {
        var isMade = TakeSnapshot(operation, outcome, isProvisional: false);
        outcome.Content?.Release();
        operation.ForgetContent();
        if (isMade)
        {
            return true;
        }

        operation.IsShed = operation.CapturesContent;
        return TakeSnapshot(operation, outcome, isProvisional: false);
    }

    /// <summary>Shows a run that waits for a tool's result as it would end now. A later revision follows.</summary>
    public void ShowAsEnded(LiveRun run, Outcome outcome) => TakeSnapshot(run, outcome, isProvisional: true);

    /// <summary>
    /// Shows the step of a stream that nobody seems to read as it would end now. A later revision may follow.
    /// </summary>
    public void Preview(OpenStream stream)
    {
        if (stream.Operation is not LiveStep { Outcome: null } step || stream.Preview() is not { } outcome)
        {
            return;
        }

        TakeSnapshot(step, outcome, isProvisional: true);

        // Its run would end with it.
        if (step is { IsTopOfImplicitRun: true, IsCounted: true, Run.Outcome: null })
        {
            step.Run.IsShownAsEnded = true;
            ShowAsEnded(step.Run, step.Run.EndingAfter(outcome.End));
        }
    }

    public void ShowRunning(bool includeYoungest)
    {
        while (_unshown.TryPeek(out var operation))
        {
            var hasEnded = operation.Outcome is not null;
            if (!hasEnded && !includeYoungest && _time.GetElapsedTime(operation.Start.Timestamp) < ShownAsRunningAfter)
            {
                return;
            }

            _unshown.Dequeue();
            if (hasEnded || operation.Revision > 0)
            {
                continue;
            }

            TakeSnapshot(operation, outcome: null, isProvisional: false);
            if (operation is LiveRun run)
            {
                _heartbeats.Add(new Heartbeat(run, _time.GetTimestamp()));
            }
        }
    }

    public void SendHeartbeats()
    {
        _heartbeats.RemoveAll(heartbeat => heartbeat.RunningRun is null);
        foreach (var heartbeat in _heartbeats)
        {
            var isDue = _time.GetElapsedTime(heartbeat.SentAt) >= RecordLimits.HeartbeatInterval;
            if (isDue && heartbeat.RunningRun is { IsShownAsEnded: false } run)
            {
                TakeSnapshot(run, outcome: null, isProvisional: false);
                heartbeat.SentAt = _time.GetTimestamp();
            }
        }

        sampler.KeepCollected(Ready);
    }

    public void Close() => sampler.KeepAll(Ready);

    private static MonitorRecord AsProvisional(MonitorRecord record) =>
        record switch
        {
            StepRecord step => step with { IsProvisional = true },
            RunRecord run => run with { MayContinue = true },
            _ => throw record.UnknownType(),
        };

    /// <summary>False if it failed, which is reported.</summary>
    private bool TakeSnapshot(LiveOperation operation, Outcome? outcome, bool isProvisional)
    {
        if (operation.Run.IsKept == false)
        {
            return true;
        }

        try
        {
            operation.Revision++;
            var record = builder.Build(operation, outcome, operation.Revision, withContent: true);
            if (record.Sealing == Sealing.Due)
            {
                record = sealer.Seal(record);
            }

            record = record.Fit(options.Delivery.MaxRecordChars);
            sampler.Route(operation.Run, isProvisional ? AsProvisional(record) : record, Ready);
            if (record.ContentState == ContentState.Shed && outcome is not null && !isProvisional)
            {
                CountShed();
            }

            return true;
        }
        catch (Exception e)
        {
            faults.Report(RecordingLog.RecordNotMade, e);
            return false;
        }
    }

    private void CountShed()
    {
        Volatile.Write(ref _lastShedTicks, _time.GetUtcNow().UtcTicks);
        Shed++;
        faults.Report(RecordingLog.ContentShed);
    }

    private sealed class Heartbeat(LiveRun run, long sentAt)
    {
        // Weak, so that a scope that is never disposed is collected, falls silent, and shows as abandoned.
        private readonly WeakReference<LiveRun> _run = new(run);

        public long SentAt { get; set; } = sentAt;

        /// <summary>Null once the run has ended or was collected.</summary>
        public LiveRun? RunningRun => _run.TryGetTarget(out var target) && target.Outcome is null ? target : null;
    }
}
