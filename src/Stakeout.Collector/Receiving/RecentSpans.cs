using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Receiving;

/// <summary>Plain spans, which no store holds, kept for a while because steps that arrive later may hang from them.</summary>
/// <remarks>The oldest traces go first. Not thread-safe.</remarks>
internal sealed class RecentSpans
{
    private const long MaxBytes = 128 * 1024 * 1024;

    // By trace id, then by span id.
    private readonly Dictionary<string, Dictionary<string, Draft>> _traces = [];
    private readonly Queue<string> _oldestTraceFirst = new();
    private long _bytes;

    public IEnumerable<Draft> Of(string traceId) => _traces.TryGetValue(traceId, out var trace) ? trace.Values : [];

    public void Add(Draft draft)
    {
        var span = draft.Record;
        if (!_traces.TryGetValue(span.TraceId, out var trace))
        {
            trace = [];
            _traces.Add(span.TraceId, trace);
            _oldestTraceFirst.Enqueue(span.TraceId);
        }

        if (trace.TryAdd(span.SpanId, draft))
        {
            _bytes += span.Bytes();
        }

        while (_bytes > MaxBytes)
        {
            ForgetOldestTrace();
        }
    }

    private void ForgetOldestTrace()
    {
        var traceId = _oldestTraceFirst.Dequeue();
        _bytes -= Of(traceId).Sum(draft => draft.Record.Bytes());
        _traces.Remove(traceId);
    }
}
