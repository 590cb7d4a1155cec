using System.Globalization;

namespace Stakeout.Recording;

/// <summary>Samples whole runs. The records of a run that is not drawn are held until it ends, in case it fails or passes its budget.</summary>
internal sealed class RunSampler(double rate, long maxHeldBytes)
{
    private readonly Dictionary<string, (WeakReference<LiveRun> Run, List<MonitorRecord> Records)> _held = [];
    private long _heldBytes;

    public void Route(LiveRun run, MonitorRecord record, List<MonitorRecord> kept)
    {
        if (rate < 1 && run.IsKept is null && !IsDrawn(run.TraceId))
        {
            // When there is no room to wait, the run is kept: sampling must not lose a failure.
            var mustKeep =
                record is RunRecord { Status: RecordStatus.Failed }
                || run.ExceededBudget is not null
                || _heldBytes + record.Bytes() > maxHeldBytes;
            if (!mustKeep && record is not RunRecord { Status: not RecordStatus.Running })
            {
                Hold(run, record);
                return;
            }

            run.IsKept = mustKeep;
            Release(run.RunId, mustKeep ? kept : null);
        }

        if (run.IsKept != false)
        {
            kept.Add(record);
        }
    }

    /// <summary>Keeps the runs that will never end: those that were collected, or at shutdown all.</summary>
    public void KeepAbandoned(bool all, List<MonitorRecord> kept)
    {
        foreach (var runId in _held.Where(held => all || !held.Value.Run.TryGetTarget(out _)).Select(held => held.Key).ToList())
        {
            Release(runId, kept);
        }
    }

    // By the random end of the trace id, so that a run's children, here and in other services, are drawn with it.
    private bool IsDrawn(string traceId) =>
        ulong.Parse(traceId.AsSpan(^14), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture) < rate * (1UL << 56);

    private void Hold(LiveRun run, MonitorRecord record)
    {
        if (!_held.TryGetValue(run.RunId, out var held))
        {
            _held[run.RunId] = held = (new(run), []);
        }

        held.Records.Add(record);
        _heldBytes += record.Bytes();
    }

    private void Release(string runId, List<MonitorRecord>? kept)
    {
        if (_held.Remove(runId, out var held))
        {
            _heldBytes -= held.Records.Sum(r => r.Bytes());
            kept?.AddRange(held.Records);
        }
    }
}
