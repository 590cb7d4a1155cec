namespace Stakeout.Collector.Receiving;

/// <summary>The memory that storing a request takes, beside its body.</summary>
/// <remarks>
/// An OTLP request is stored in slices, so it needs only what its dearest slice does, and its envelope: all that is around the items.
/// An item is a span or a log record. The rates are measured through translation and the store, as the least heap in which a
/// request of one shape succeeds.
/// </remarks>
internal sealed class WorkEstimate(ReadOnlyMemory<byte> body, bool isProtobuf)
{
    /// <summary>About 2 MB of text, or some thousands of small spans. Most exporters' batches stay whole.</summary>
    public const long MaxSliceBytes = 16 * 1024 * 1024;

    // Text doubles as UTF-16, and is then parsed, redacted and written.
    private const long PerByte = 7;
    private const long PerJsonValue = 64;
    private const long PerProtobufField = 256;
    private const long PerItem = 4 * 1024;

    private long _envelope = OfText(body.Span);
    private long _items;
    private long _dearestItem;

    public long Bytes => _envelope + Math.Min(_items, Math.Max(MaxSliceBytes, _dearestItem));

    /// <summary>An export is stored all or none. Holding a record takes at most half of what reading it does.</summary>
    public static long OfExport(ReadOnlySpan<byte> export)
    {
        long dearestLine = 0;
        foreach (var line in export.Split((byte)'\n'))
        {
            dearestLine = Math.Max(dearestLine, OfText(export[line]));
        }

        return (OfText(export) + dearestLine) / 2;
    }

    public static long OfItem(ReadOnlyMemory<byte> item, bool isProtobuf)
    {
        var fields = isProtobuf ? new ProtobufMessage(item).CountFields() : 0;
        return PerItem + OfText(item.Span) + (PerProtobufField * fields);
    }

    public void AddItem(ReadOnlyMemory<byte> item)
    {
        var bytes = OfItem(item, isProtobuf);
        _envelope -= OfText(item.Span);
        _items += bytes;
        _dearestItem = Math.Max(_dearestItem, bytes);
    }

    /// <summary>Also in protobuf a text may be JSON, whose values are counted by what stands before them.</summary>
    private static long OfText(ReadOnlySpan<byte> text)
    {
        var values = text.Count((byte)',') + text.Count((byte)'{') + text.Count((byte)'[');
        return (PerByte * text.Length) + (PerJsonValue * values);
    }
}
