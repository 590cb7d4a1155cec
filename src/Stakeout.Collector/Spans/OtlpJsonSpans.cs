using System.Globalization;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>
/// Reads OTLP JSON as the specification has it, as protobuf's own mapping writes it, and as Tempo exports it.
/// </summary>
internal static class OtlpJsonSpans
{
    public static bool Matches(JsonElement document) => Resources(document).IsArray();

    /// <summary>A function for each span, so that a collector can refuse one and take the rest.</summary>
    public static IEnumerable<Func<Span>> Read(JsonElement document)
    {
        foreach (var resource in Resources(document).Items())
        {
            var app = ReadAttributes(resource.Get("resource"u8));
            var scopes = resource.Get("scopeSpans"u8, "scope_spans"u8).Or(resource.Get("instrumentationLibrarySpans"u8));
            foreach (var scope in scopes.Items())
            {
                var source = new SpanSource(app, scope.Get("scope"u8, "instrumentationLibrary"u8).Get("name"u8).AsName());
                foreach (var span in scope.Get("spans"u8).Items())
                {
                    yield return () => ReadSpan(span, source);
                }
            }
        }
    }

    private static JsonElement Resources(JsonElement document)
    {
        // Tempo's second API and Jaeger's third wrap the document.
        var inner = document.Get("trace"u8, "result"u8).Or(document);
        return inner.Get("resourceSpans"u8, "resource_spans"u8).Or(inner.Get("batches"u8));
    }

    private static Span ReadSpan(JsonElement span, SpanSource source)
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
            Attributes = ReadAttributes(span),
            Source = source,
            IsError = code.AsInteger() == SpanValues.OtlpErrorStatus || code.Is("STATUS_CODE_ERROR"u8),
            StatusMessage = status.Get("message"u8).AsName(),
            IsEntry = IsEntry(span),
            Events = [.. span.Get("events"u8).Items().Select(ReadEvent)],
        };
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

    private static SpanEvent ReadEvent(JsonElement json) => new(json.Get("name"u8).AsString() ?? "", ReadAttributes(json));

    // The specification quotes 64-bit numbers, but not every sender does.
    private static DateTimeOffset Time(JsonElement value, string member)
    {
        var isQuoted = decimal.TryParse(value.AsString(), NumberStyles.None, CultureInfo.InvariantCulture, out var quoted);
        return SpanValues.Time(isQuoted ? quoted : value.AsDecimal(), member);
    }

    private static Attributes ReadAttributes(JsonElement owner)
    {
        Attributes attributes = [];
        foreach (var pair in owner.Get("attributes"u8).Items())
        {
            attributes[Key(pair)] = AsText(pair.Get("value"u8));
        }

        return attributes;
    }

    private static string Key(JsonElement pair) => pair.Get("key"u8).AsString() ?? "";

    private static string AsText(JsonElement value)
    {
        if (value.Get("stringValue"u8, "string_value"u8).AsString() is { } text)
        {
            return text;
        }

        var json = AsJson(value);
        return json == "null" ? "" : JsonText.Unquote(json);
    }

    /// <summary>OTLP's typed value as plain JSON.</summary>
    private static string AsJson(JsonElement value)
    {
        var list = value.Get("arrayValue"u8, "array_value"u8);
        if (list.HasValue())
        {
            var items = list.Get("values"u8).Items().Select(AsJson);
            return $"[{string.Join(',', items)}]";
        }

        var map = value.Get("kvlistValue"u8, "kvlist_value"u8);
        if (map.HasValue())
        {
            var members = map.Get("values"u8).Items().Select(AsJsonMember);
            return $"{{{string.Join(',', members)}}}";
        }

        if (value.Get("intValue"u8, "int_value"u8).AsString() is { } quotedInteger)
        {
            return JsonText.ValueOrQuoted(quotedInteger);
        }

        // Every other type is one member whose value is JSON already.
        return value.Members().Select(member => member.Value.AsJson()).FirstOrDefault(json => json is not null) ?? "null";
    }

    private static string AsJsonMember(JsonElement pair) => $"{JsonText.Quote(Key(pair))}:{AsJson(pair.Get("value"u8))}";
}
