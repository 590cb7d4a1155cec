using System.Globalization;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Collector.Spans;

/// <summary>Reads OTLP JSON as the specification has it, as protobuf's own mapping writes it, and as Tempo exports it.</summary>
internal static class OtlpJsonSpans
{
    public static bool Matches(JsonElement document) => Resources(document).IsArray();

    /// <summary>A function for each span, so that a collector can refuse one and take the rest.</summary>
    public static IEnumerable<Func<Span>> Read(JsonElement document) =>
        from resource in Resources(document).Items()
        let service = ReadAttributes(resource.Get("resource"u8)).Text(Attr.ServiceName)
        from scope in resource.Get("scopeSpans"u8, "scope_spans"u8).Or(resource.Get("instrumentationLibrarySpans"u8)).Items()
        from span in scope.Get("spans"u8).Items()
        select (Func<Span>)(() => ReadSpan(span, service));

    // Tempo's second API and Jaeger's third wrap the document.
    private static JsonElement Resources(JsonElement document) =>
        document.Get("trace"u8, "result"u8).Or(document) is var inner
            ? inner.Get("resourceSpans"u8, "resource_spans"u8).Or(inner.Get("batches"u8))
            : default;

    private static Span ReadSpan(JsonElement span, string? service)
    {
        var (status, kind) = (span.Get("status"u8), span.Get("kind"u8));
        return new(
            Span.RequiredId(span.Get("traceId"u8, "trace_id"u8).AsString(), 16, "traceId"),
            Span.RequiredId(span.Get("spanId"u8, "span_id"u8).AsString(), 8, "spanId"),
            Span.Id(span.Get("parentSpanId"u8, "parent_span_id"u8).AsString(), 8, "parentSpanId"),
            span.Get("name"u8).AsString() ?? "",
            Time(span.Get("startTimeUnixNano"u8, "start_time_unix_nano"u8), "startTimeUnixNano"),
            Time(span.Get("endTimeUnixNano"u8, "end_time_unix_nano"u8), "endTimeUnixNano"),
            ReadAttributes(span)
        )
        {
            Service = service,
            IsError = status.Get("code"u8) is var code && (code.AsInteger() == 2 || code.Is("STATUS_CODE_ERROR"u8)),
            StatusMessage = status.Get("message"u8).AsName(),
            IsEntry =
                Span.IsEntryByOtlp(kind.AsInteger() ?? 0, span.Get("flags"u8).AsInteger() ?? 0)
                || kind.Is("SPAN_KIND_SERVER"u8)
                || kind.Is("SPAN_KIND_CONSUMER"u8),
            Events =
            [
                .. span.Get("events"u8)
                    .Items()
                    .Select(happened => new SpanEvent(happened.Get("name"u8).AsString() ?? "", ReadAttributes(happened))),
            ],
        };
    }

    private static DateTimeOffset Time(JsonElement value, string member) =>
        Span.Time(
            value.AsDecimal()
                ?? (
                    decimal.TryParse(value.AsString(), NumberStyles.None, CultureInfo.InvariantCulture, out var quoted)
                        ? quoted
                        : null
                ),
            member
        );

    private static Attributes ReadAttributes(JsonElement owner)
    {
        Attributes attributes = [];
        foreach (var pair in owner.Get("attributes"u8).Items())
        {
            var value = pair.Get("value"u8);
            attributes[pair.Get("key"u8).AsString() ?? ""] = value.Get("stringValue"u8, "string_value"u8).AsString()
                ?? (AsJson(value) is not "null" and var json ? JsonText.Unquote(json) : "");
        }

        return attributes;
    }

    private static string AsJson(JsonElement value)
    {
        var (list, map) = (value.Get("arrayValue"u8, "array_value"u8), value.Get("kvlistValue"u8, "kvlist_value"u8));
        return list.HasValue() ? $"[{string.Join(',', list.Get("values"u8).Items().Select(AsJson))}]"
            : map.HasValue()
                ? $"{{{string.Join(',', map.Get("values"u8).Items().Select(pair => $"{JsonText.Quote(pair.Get("key"u8).AsString() ?? "")}:{AsJson(pair.Get("value"u8))}"))}}}"
            : value.Get("intValue"u8, "int_value"u8).AsString() is { } whole ? JsonText.ValueOrQuoted(whole)
            : value.Members().Select(member => member.Value.AsJson()).FirstOrDefault(json => json is not null) ?? "null";
    }
}
