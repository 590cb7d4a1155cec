using Stakeout.Collector.Spans;
using Stakeout.Otlp;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads one span of an OTLP request in protobuf.</summary>
internal static class ProtobufSpans
{
    public static Span ReadSpan(ProtobufMessage span, SpanSource source)
    {
        var traceId = ProtobufValues.Hex(span.Get(OtlpFields.Span.TraceId), SpanValues.TraceIdBytes);
        var spanId = ProtobufValues.Hex(span.Get(OtlpFields.Span.SpanId), SpanValues.SpanIdBytes);
        var parentSpanId = ProtobufValues.Hex(span.Get(OtlpFields.Span.ParentSpanId), SpanValues.SpanIdBytes);
        var kind = (long)span.Get(OtlpFields.Span.Kind).Bits;
        var flags = (long)span.Get(OtlpFields.Span.Flags).Bits;
        var status = span.Get(OtlpFields.Span.Status).Message;
        return new()
        {
            TraceId = SpanValues.TraceId(traceId, "trace_id"),
            SpanId = SpanValues.SpanId(spanId, "span_id"),
            ParentSpanId = SpanValues.ParentSpanId(parentSpanId, "parent_span_id"),
            Name = span.Get(OtlpFields.Span.Name).AsString(),
            Start = SpanValues.Time(span.Get(OtlpFields.Span.StartTime).Bits, "start_time_unix_nano"),
            End = SpanValues.Time(span.Get(OtlpFields.Span.EndTime).Bits, "end_time_unix_nano"),
            Attributes = ProtobufValues.ReadAttributes(span.All(OtlpFields.Span.Attributes)),
            Source = source,
            IsError = status.Get(OtlpFields.Status.Code).Bits == SpanValues.OtlpErrorStatus,
            StatusMessage = status.Get(OtlpFields.Status.Message).AsName(),
            IsEntry = SpanValues.IsEntryByOtlp(kind, flags),
            Events = ReadEvents(span),
        };
    }

    private static List<SpanEvent> ReadEvents(ProtobufMessage span)
    {
        List<SpanEvent> events = [];
        foreach (var field in span.All(OtlpFields.Span.Events))
        {
            var name = field.Message.Get(OtlpFields.Event.Name).AsString();
            events.Add(new(name, ProtobufValues.ReadAttributes(field.Message.All(OtlpFields.Event.Attributes))));
        }

        return events;
    }
}
