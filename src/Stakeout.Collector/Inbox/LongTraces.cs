using System.Collections.Concurrent;

namespace Stakeout.Collector.Inbox;

/// <summary>The traces that have grown so long that merging each request by itself would take time by the square. Thread-safe.</summary>
internal sealed class LongTraces(TimeProvider time)
{
    public const int MinSpans = 200;

    private const int MaxTraces = 10_000;

    private static readonly TimeSpan ForgottenAfter = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, long> _mergedAtByTraceId = new();

    public bool Contains(string traceId) => _mergedAtByTraceId.ContainsKey(traceId);

    public void OnMerged(string traceId, int spans)
    {
        if (spans >= MinSpans && (Contains(traceId) || _mergedAtByTraceId.Count < MaxTraces))
        {
            _mergedAtByTraceId[traceId] = time.GetTimestamp();
        }
    }

    public void ForgetQuietOnes()
    {
        foreach (var quiet in _mergedAtByTraceId.Where(trace => time.GetElapsedTime(trace.Value) > ForgottenAfter))
        {
            _mergedAtByTraceId.TryRemove(quiet);
        }
    }
}
