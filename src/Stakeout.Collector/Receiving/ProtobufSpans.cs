using System.Globalization;
using System.Text;
using Google.Protobuf;
using Stakeout.Collector.Receiving.Wire;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Receiving;

internal static class ProtobufSpans
{
    /// <summary>A function for each span, so that one can be refused and the rest taken.</summary>
    public static IEnumerable<Func<Span>> Read(TraceRequest request) =>
        from resource in request.Resources
        let service = ReadAttributes(resource.Resource?.Pairs ?? []).Text(Attr.ServiceName)
        from scope in resource.Scopes
        from span in scope.Spans
        select (Func<Span>)(() => ReadSpan(span, service));

    private static Span ReadSpan(WireSpan span, string? service) =>
        new(
            Span.RequiredId(Id(span.TraceId, 16), 16, "trace_id"),
            Span.RequiredId(Id(span.SpanId, 8), 8, "span_id"),
            Span.Id(Id(span.ParentSpanId, 8), 8, "parent_span_id"),
            Text(span.Name),
            Span.Time(span.Start, "start_time_unix_nano"),
            Span.Time(span.End, "end_time_unix_nano"),
            ReadAttributes(span.Attributes)
        )
        {
            Service = service,
            IsError = span.Status?.Code == 2,
            StatusMessage = span.Status?.Message is { IsEmpty: false } message ? Text(message) : null,
            IsEntry = Span.IsEntryByOtlp(span.Kind, span.Flags),
            Events =
            [
                .. span.Events.Select(happened => new SpanEvent(Text(happened.Name), ReadAttributes(happened.Attributes))),
            ],
        };

    private static string? Id(ByteString id, int bytes) => id.Length == bytes ? Convert.ToHexString(id.Span) : null;

    private static string Text(ByteString bytes) => Encoding.UTF8.GetString(bytes.Span);

    private static Attributes ReadAttributes(IEnumerable<Pair> pairs)
    {
        Attributes attributes = [];
        foreach (var pair in pairs.Where(pair => pair.Value is { KindCase: not Value.KindOneofCase.None }))
        {
            attributes[Text(pair.Key)] = pair.Value.HasText ? Text(pair.Value.Text) : JsonText.Unquote(AsJson(pair.Value));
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
            Value.KindOneofCase.Map =>
                $"{{{string.Join(',', value.Map.Pairs.Select(pair => $"{JsonText.Quote(Text(pair.Key))}:{AsJson(pair.Value)}"))}}}",
            Value.KindOneofCase.Binary => JsonText.Quote(value.Binary.ToBase64()),
            _ => "null",
        };
}
