using Stakeout.Diagnostics;

namespace Stakeout.Recording;

/// <summary>Decides when to take snapshots of recordings, and collects them for the sinks. Only the pipeline's thread uses it.</summary>
internal sealed class SnapshotScheduler(StakeoutOptions options, RecordBuilder builder, FaultReporter faults)
{
    // Work that ends sooner than this is written once, as ended.
    private static readonly TimeSpan ShownAsRunningAfter = TimeSpan.FromMilliseconds(100);

    private readonly TimeProvider _time = options.TimeProvider;
    private readonly RunSampler _sampler = new(options.SampleRate, options.Delivery.MaxQueueBytes);
    private readonly Queue<LiveOperation> _young = new();

    // Weak, so that a scope that is never disposed is collected, falls silent, and shows as abandoned.
    private readonly List<(WeakReference<LiveRun> Run, long BeatAt)> _running = [];

    public List<MonitorRecord> Ready { get; } = [];

    public void Started(LiveOperation recording)
    {
        if (recording.Outcome is null)
        {
            _young.Enqueue(recording);
        }
    }

    public void Ended(LiveOperation recording, Outcome outcome)
    {
        Take(recording, outcome, isProvisional: false);
        outcome.Content?.Release();
        ForgetContent(recording, outcome);
    }

    /// <summary>Running children and captured contexts keep a recording alive long after it has ended.</summary>
    public static void ForgetContent(LiveOperation recording, Outcome outcome)
    {
        (recording.Inputs, recording.Outputs, outcome.Outputs, outcome.Content) = (default, default, default, null);
        (recording as LiveStep)?.RequestContent = null;
    }

    public void Preview(OpenStream stream)
    {
        if (stream.Recording is LiveStep { Outcome: null } step && stream.Preview() is { } outcome)
        {
            Take(step, outcome, isProvisional: true);
        }
    }

    public void ShowRunning(bool includeYoungest)
    {
        while (
            _young.TryPeek(out var recording)
            && (
                includeYoungest
                || recording.Outcome is not null
                || _time.GetElapsedTime(recording.Start.Timestamp) >= ShownAsRunningAfter
            )
        )
        {
            _young.Dequeue();
            if (recording is { Outcome: null, Revision: 0 })
            {
                Take(recording, null, isProvisional: false);
                if (recording is LiveRun run)
                {
                    _running.Add((new(run), _time.GetTimestamp()));
                }
            }
        }
    }

    public void SendHeartbeats()
    {
        _running.RemoveAll(entry => !entry.Run.TryGetTarget(out var run) || run.Outcome is not null);
        for (var i = 0; i < _running.Count; i++)
        {
            if (
                _time.GetElapsedTime(_running[i].BeatAt) >= RecordLimits.HeartbeatInterval
                && _running[i].Run.TryGetTarget(out var run)
            )
            {
                Take(run, null, isProvisional: false);
                _running[i] = _running[i] with { BeatAt = _time.GetTimestamp() };
            }
        }

        _sampler.KeepAbandoned(all: false, Ready);
    }

    public void Close() => _sampler.KeepAbandoned(all: true, Ready);

    private void Take(LiveOperation recording, Outcome? outcome, bool isProvisional)
    {
        if (recording.Run.IsKept == false)
        {
            return;
        }

        try
        {
            var record = builder
                .Build(recording, outcome, ++recording.Revision, withContent: true)
                .Fit(options.Delivery.MaxRecordChars);
            _sampler.Route(recording.Run, isProvisional ? (StepRecord)record with { IsProvisional = true } : record, Ready);
        }
        catch (Exception e)
        {
            faults.Report("make a record", e);
        }
    }
}
