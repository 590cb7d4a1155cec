using System.Runtime.InteropServices;

namespace Stakeout.Storage;

/// <summary>A batch reduced to the highest revision of each run and step.</summary>
internal sealed class WriteSet
{
    public WriteSet(IReadOnlyList<MonitorRecord> batch)
    {
        Dictionary<string, RunRecord> runs = [];
        Dictionary<string, StepRecord> steps = new(batch.Count);
        foreach (var record in batch)
        {
            if (record is StepRecord step)
            {
                KeepHighest(steps, step);
            }
            else
            {
                KeepHighest(runs, (RunRecord)record);
            }
        }

        foreach (var step in steps.Values)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(runs, step.RunId, out _) ??= StandIn(step);
        }

        (Runs, Steps) = ([.. runs.Values], [.. steps.Values]);
    }

    /// <summary>Every run that the batch touches. One known only through its steps has revision 0.</summary>
    public List<RunRecord> Runs { get; }

    public List<StepRecord> Steps { get; }

    public static Dictionary<string, RunTotals> TotalsByRun(IEnumerable<StepRecord> steps)
    {
        Dictionary<string, RunTotals> totals = [];
        foreach (var step in steps)
        {
            if (step.ModelCall is { } call)
            {
                totals[step.RunId] = totals
                    .GetValueOrDefault(step.RunId, RunTotals.None)
                    .Add(step.Status, call.Usage, call.CostUsd);
            }
        }

        return totals;
    }

    private static void KeepHighest<T>(Dictionary<string, T> records, T record)
        where T : MonitorRecord
    {
        ref var kept = ref CollectionsMarshal.GetValueRefOrAddDefault(records, record.Key, out _);
        kept = kept?.Revision >= record.Revision ? kept : record;
    }

    // No step is ever stored without a run, so that joins and erasure find it.
    public static RunRecord StandIn(StepRecord step) =>
        new()
        {
            RunId = step.RunId,
            RunName = step.RunName,
            ThreadId = step.ThreadId,
            UserId = step.UserId,
            Service = step.Service,
            TraceId = step.TraceId,
            SpanId = "",
            Revision = 0,
            Status = RecordStatus.Running,
            StartedAt = step.StartedAt,
            HeartbeatAt = step.EndedAt ?? step.StartedAt,
        };
}
