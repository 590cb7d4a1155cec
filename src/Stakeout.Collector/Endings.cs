namespace Stakeout.Collector;

/// <summary>Ends records whose start and end another tool reported apart.</summary>
internal static class Endings
{
    /// <summary>
    /// The record as it is once it has ended at this time, or at its start if the other tool's clock went back.
    /// </summary>
    public static T EndedBy<T>(this T record, DateTimeOffset time, RecordStatus status)
        where T : MonitorRecord
    {
        var end = time > record.StartedAt ? time : record.StartedAt;
        var ended = (MonitorRecord)record with
        {
            Status = status,
            EndedAt = end,
            LatencyMs = (end - record.StartedAt).TotalMilliseconds,
        };
        return (T)ended;
    }
}
