using System.Globalization;
using System.Text;
using Google.Protobuf;
using Stakeout.Collector.Receiving.Wire;
using Stakeout.Collector.Spans;
using Stakeout.Json;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads the spans of an OTLP request in protobuf.</summary>
internal static class ProtobufSpans
{
    /// <summary>A function for each span, so that one can be refused and the rest taken.</summary>
    public static IEnumerable<Func<Span>> Read(TraceRequest request)
    {
        foreach (var resource in request.Resources)
        {
            var app = ReadAttributes(resource.Resource?.Pairs ?? []);
            foreach (var scope in resource.Scopes)
            {
                var source = new SpanSource(app, scope.Scope?.Name is { IsEmpty: false } name ? Text(name) : null);
                foreach (var span in scope.Spans)
                {
                    yield return () => ReadSpan(span, source);
                }
            }
        }
    }

    private static Span ReadSpan(WireSpan span, SpanSource source) =>
        new()
        {
            TraceId = SpanValues.TraceId(Hex(span.TraceId, SpanValues.TraceIdBytes), "trace_id"),
            SpanId = SpanValues.SpanId(Hex(span.SpanId, SpanValues.SpanIdBytes), "span_id"),
            ParentSpanId = SpanValues.ParentSpanId(Hex(span.ParentSpanId, SpanValues.SpanIdBytes), "parent_span_id"),
            Name = Text(span.Name),
            Start = SpanValues.Time(span.Start, "start_time_unix_nano"),
            End = SpanValues.Time(span.End, "end_time_unix_nano"),
            Attributes = ReadAttributes(span.Attributes),
            Source = source,
            IsError = span.Status?.Code == SpanValues.OtlpErrorStatus,
            StatusMessage = span.Status?.Message is { IsEmpty: false } message ? Text(message) : null,
            IsEntry = SpanValues.IsEntryByOtlp(span.Kind, span.Flags),
            Events = [.. span.Events.Select(wire => new SpanEvent(Text(wire.Name), ReadAttributes(wire.Attributes)))],
        };

    /// <summary>An id of another length counts as none.</summary>
    private static string? Hex(ByteString id, int bytes) => id.Length == bytes ? Convert.ToHexString(id.Span) : null;

    private static string Text(ByteString bytes) => Encoding.UTF8.GetString(bytes.Span);

    private static Attributes ReadAttributes(IEnumerable<Pair> pairs)
    {
        Attributes attributes = [];
        foreach (var pair in pairs)
        {
            if (pair.Value is { KindCase: not Value.KindOneofCase.None } value)
            {
                attributes[Text(pair.Key)] = value.HasText ? Text(value.Text) : JsonText.Unquote(AsJson(value));
            }
        }

        return attributes;
    }

    private static string AsJson(Value? value) =>
        value?.KindCase switch
        {
            Value.KindOneofCase.Text => JsonText.Quote(Text(value.Text)),
            Value.KindOneofCase.Flag => value.Flag ? "true" : "false",
            Value.KindOneofCase.Whole => value.Whole.ToString(CultureInfo.InvariantCulture),
            Value.KindOneofCase.Real when double.IsFinite(value.Real) => value.Real.ToString(CultureInfo.InvariantCulture),
            Value.KindOneofCase.List => $"[{string.Join(',', value.List.Values.Select(AsJson))}]",
            Value.KindOneofCase.Map => $"{{{string.Join(',', value.Map.Pairs.Select(AsJsonMember))}}}",
            Value.KindOneofCase.Binary => JsonText.Quote(value.Binary.ToBase64()),
            _ => "null",
        };

    private static string AsJsonMember(Pair pair) => $"{JsonText.Quote(Text(pair.Key))}:{AsJson(pair.Value)}";
}
