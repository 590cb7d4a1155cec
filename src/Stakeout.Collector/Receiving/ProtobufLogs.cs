using Stakeout.Collector.Spans;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads one log record of an OTLP request in protobuf.</summary>
internal static class ProtobufLogs
{
    public static LogEvent ReadRecord(ProtobufMessage record, SpanSource source) =>
        IsEvent(record) ? ReadEvent(record, source) : LogValues.OrdinaryLine(source);

    private static bool IsEvent(ProtobufMessage record)
    {
        foreach (var pair in record.All(OtlpFields.LogRecord.Attributes))
        {
            if (LogValues.MarksEvent(pair.Message.Get(OtlpFields.KeyValue.Key).Bytes.Span))
            {
                return true;
            }
        }

        return !record.Get(OtlpFields.LogRecord.EventName).Bytes.IsEmpty;
    }

    private static LogEvent ReadEvent(ProtobufMessage record, SpanSource source)
    {
        var traceId = ProtobufValues.Hex(record.Get(OtlpFields.LogRecord.TraceId), SpanValues.TraceIdBytes);
        var spanId = ProtobufValues.Hex(record.Get(OtlpFields.LogRecord.SpanId), SpanValues.SpanIdBytes);
        var attributes = ProtobufValues.ReadAttributes(record.All(OtlpFields.LogRecord.Attributes));
        return new()
        {
            TraceId = LogValues.TraceId(traceId),
            SpanId = LogValues.SpanId(spanId),
            Name = LogValues.Name(record.Get(OtlpFields.LogRecord.EventName).AsName(), attributes),
            Time = record.Get(OtlpFields.LogRecord.Time).Bits,
            ObservedTime = record.Get(OtlpFields.LogRecord.ObservedTime).Bits,
            Body = ProtobufValues.AsText(record.Get(OtlpFields.LogRecord.Body).Message),
            Attributes = attributes,
            Source = source,
        };
    }
}
