using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>
/// Reads OTLP JSON as the specification has it, as protobuf's own mapping writes it, and as Tempo exports it.
/// </summary>
internal static class OtlpJsonSpans
{
    public static bool Matches(JsonElement document) => Resources(document).IsArray();

    /// <inheritdoc cref="OtlpJsonValues.ReadItems"/>
    public static IEnumerable<Func<Span>> Read(JsonElement document) =>
        OtlpJsonValues.ReadItems(ReadScopes(document), ReadSpan);

    public static IEnumerable<(SpanSource Source, JsonElement Items)> ReadScopes(JsonElement document)
    {
        foreach (var resource in Resources(document).Items())
        {
            var app = OtlpJsonValues.ReadAttributes(resource.Get("resource"u8));
            var scopes = resource.Get("scopeSpans"u8, "scope_spans"u8).Or(resource.Get("instrumentationLibrarySpans"u8));
            foreach (var scope in scopes.Items())
            {
                yield return (new(app, OtlpJsonValues.ScopeName(scope)), scope.Get("spans"u8));
            }
        }
    }

    public static Span ReadSpan(JsonElement span, SpanSource source)
    {
        var status = span.Get("status"u8);
        var code = status.Get("code"u8);
        return new()
        {
            TraceId = SpanValues.TraceId(span.Get("traceId"u8, "trace_id"u8).AsString(), "traceId"),
            SpanId = SpanValues.SpanId(span.Get("spanId"u8, "span_id"u8).AsString(), "spanId"),
            ParentSpanId = SpanValues.ParentSpanId(span.Get("parentSpanId"u8, "parent_span_id"u8).AsString(), "parentSpanId"),
            Name = span.Get("name"u8).AsString() ?? "",
            Start = Time(span.Get("startTimeUnixNano"u8, "start_time_unix_nano"u8), "startTimeUnixNano"),
            End = Time(span.Get("endTimeUnixNano"u8, "end_time_unix_nano"u8), "endTimeUnixNano"),
            Attributes = OtlpJsonValues.ReadAttributes(span),
            Source = source,
            IsError = code.AsInteger() == SpanValues.OtlpErrorStatus || code.Is("STATUS_CODE_ERROR"u8),
            StatusMessage = status.Get("message"u8).AsName(),
            IsEntry = IsEntry(span),
            Events = [.. span.Get("events"u8).Items().Select(ReadEvent)],
        };
    }

    private static JsonElement Resources(JsonElement document)
    {
        // Tempo's second API and Jaeger's third wrap the document.
        var inner = document.Get("trace"u8, "result"u8).Or(document);
        return inner.Get("resourceSpans"u8, "resource_spans"u8).Or(inner.Get("batches"u8));
    }

    private static bool IsEntry(JsonElement span)
    {
        var kind = span.Get("kind"u8);
        if (kind.Is("SPAN_KIND_SERVER"u8) || kind.Is("SPAN_KIND_CONSUMER"u8))
        {
            return true;
        }

        return SpanValues.IsEntryByOtlp(kind.AsInteger() ?? 0, span.Get("flags"u8).AsInteger() ?? 0);
    }

    private static SpanEvent ReadEvent(JsonElement json) =>
        new(json.Get("name"u8).AsString() ?? "", OtlpJsonValues.ReadAttributes(json));

    private static DateTimeOffset Time(JsonElement value, string member) =>
        SpanValues.Time(OtlpJsonValues.Nanoseconds(value), member);
}
