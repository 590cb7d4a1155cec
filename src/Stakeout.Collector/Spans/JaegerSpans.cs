using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads what Jaeger's query API returns and its UI saves: one trace, or a list under <c>data</c>.</summary>
internal static class JaegerSpans
{
    private const decimal MaxMicroseconds = ulong.MaxValue / 1000;

    public static bool Matches(JsonElement document) =>
        document.Get("spans"u8).IsArray()
        || (document.Get("data"u8) is var data && data.IsArray() && data.Items().All(trace => trace.Get("spans"u8).IsArray()));

    public static IEnumerable<Span> Read(JsonElement document) =>
        from trace in document.Get("spans"u8).IsArray() ? [document] : document.Get("data"u8).Items().ToArray()
        let processes = trace.Get("processes"u8).Members().ToLookup(process => process.Key(), process => process.Value)
        from span in trace.Get("spans"u8).Items()
        select ReadSpan(span, span.Get("process"u8).Or(processes[span.Get("processID"u8).AsString() ?? ""].FirstOrDefault()));

    private static Span ReadSpan(JsonElement span, JsonElement process)
    {
        var tags = Pairs(span.Get("tags"u8));
        var parent = span.Get("references"u8)
            .Items()
            .OrderBy(reference => !reference.Get("refType"u8).Is("CHILD_OF"u8))
            .FirstOrDefault();
        var start = Microseconds(span.Get("startTime"u8));
        return new(
            Span.RequiredId(span.Get("traceID"u8).AsString(), 16, "traceID"),
            Span.RequiredId(span.Get("spanID"u8).AsString(), 8, "spanID"),
            Span.Id(parent.Get("spanID"u8).Or(span.Get("parentSpanID"u8)).AsString(), 8, "parent's spanID"),
            span.Get("operationName"u8).AsString() ?? "",
            Span.Time(start * 1000, "startTime"),
            Span.Time((start + Microseconds(span.Get("duration"u8))) * 1000, "duration"),
            tags
        )
        {
            Service = process.Get("serviceName"u8).AsName(),
            IsError = tags.Text("error") == "true" || tags.Text("otel.status_code") == "ERROR",
            StatusMessage = tags.Text("otel.status_description"),
            IsEntry = tags.Text("span.kind") is "server" or "consumer",
            Events =
            [
                .. span.Get("logs"u8)
                    .Items()
                    .Select(log => Pairs(log.Get("fields"u8)))
                    .Select(fields => new SpanEvent(fields.Text("event") ?? "", fields)),
            ],
        };
    }

    private static decimal? Microseconds(JsonElement value) =>
        value.AsDecimal() is >= 0 and < MaxMicroseconds and var known ? known : null;

    private static Attributes Pairs(JsonElement list)
    {
        Attributes attributes = [];
        foreach (var pair in list.Items())
        {
            attributes[pair.Get("key"u8).AsString() ?? ""] = pair.Get("value"u8).AsString()
                ?? pair.Get("value"u8).AsJson()
                ?? "";
        }

        return attributes;
    }
}
