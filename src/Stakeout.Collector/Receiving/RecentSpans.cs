using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Receiving;

/// <summary>Spans that are not about GenAI, kept for a while because steps that arrive later may hang from them. The oldest traces go first.</summary>
internal sealed class RecentSpans
{
    public const long MaxBytes = 128 * 1024 * 1024;

    private readonly Dictionary<string, Dictionary<string, Draft>> _byTrace = [];
    private readonly Queue<string> _order = new();
    private long _bytes;

    public IEnumerable<Draft> Of(string traceId) => _byTrace.GetValueOrDefault(traceId)?.Values ?? Enumerable.Empty<Draft>();

    public void Add(Draft draft)
    {
        var span = draft.Record;
        if (_byTrace.TryAdd(span.TraceId, []))
        {
            _order.Enqueue(span.TraceId);
        }

        _bytes += _byTrace[span.TraceId].TryAdd(span.SpanId, draft) ? span.Bytes() : 0;
        while (_bytes > MaxBytes && _byTrace.Remove(_order.Dequeue(), out var oldest))
        {
            _bytes -= oldest.Values.Sum(gone => gone.Record.Bytes());
        }
    }
}
