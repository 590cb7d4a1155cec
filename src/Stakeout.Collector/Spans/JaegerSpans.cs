using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads what Jaeger's query API returns and its UI saves: one trace, or a list under <c>data</c>.</summary>
internal static class JaegerSpans
{
    private const decimal MaxMicroseconds = ulong.MaxValue / SpanValues.NanosecondsPerMicrosecond;

    public static bool Matches(JsonElement document)
    {
        var list = document.Get("data"u8);
        return IsTrace(document) || (list.IsArray() && list.Items().All(IsTrace));
    }

    public static IEnumerable<Span> Read(JsonElement document)
    {
        if (IsTrace(document))
        {
            return ReadTrace(document);
        }

        return document.Get("data"u8).Items().SelectMany(ReadTrace);
    }

    private static bool IsTrace(JsonElement json) => json.Get("spans"u8).IsArray();

    private static IEnumerable<Span> ReadTrace(JsonElement trace)
    {
        var processes = trace.Get("processes"u8).Members().ToLookup(process => process.Key(), process => process.Value);
        foreach (var span in trace.Get("spans"u8).Items())
        {
            var processId = span.Get("processID"u8).AsString() ?? "";
            var process = span.Get("process"u8).Or(processes[processId].FirstOrDefault());
            yield return ReadSpan(span, process);
        }
    }

    private static Span ReadSpan(JsonElement span, JsonElement process)
    {
        var tags = ReadPairs(span.Get("tags"u8));
        var start = Nanoseconds(span.Get("startTime"u8));
        var duration = Nanoseconds(span.Get("duration"u8));
        return new()
        {
            TraceId = SpanValues.TraceId(span.Get("traceID"u8).AsString(), "traceID"),
            SpanId = SpanValues.SpanId(span.Get("spanID"u8).AsString(), "spanID"),
            ParentSpanId = SpanValues.ParentSpanId(ParentId(span), "parent's spanID"),
            Name = span.Get("operationName"u8).AsString() ?? "",
            Start = SpanValues.Time(start, "startTime"),
            End = SpanValues.Time(start + duration, "duration"),
            Attributes = tags,
            Source = new(Resource(process), tags.Text("otel.scope.name", "otel.library.name")),
            IsError = tags.Text("error") == "true" || tags.Text("otel.status_code") == "ERROR",
            StatusMessage = tags.Text("otel.status_description"),
            IsEntry = tags.Text("span.kind") is "server" or "consumer",
            Events = [.. span.Get("logs"u8).Items().Select(ReadLog)],
        };
    }

    private static Attributes Resource(JsonElement process)
    {
        var resource = ReadPairs(process.Get("tags"u8));
        resource[Attr.ServiceName] = process.Get("serviceName"u8).AsString() ?? "";
        return resource;
    }

    /// <summary>A CHILD_OF reference, or else any reference, or else the member that older versions wrote.</summary>
    private static string? ParentId(JsonElement span)
    {
        var references = span.Get("references"u8).Items();
        var best = references.OrderByDescending(reference => reference.Get("refType"u8).Is("CHILD_OF"u8)).FirstOrDefault();
        return best.Get("spanID"u8).Or(span.Get("parentSpanID"u8)).AsString();
    }

    private static decimal? Nanoseconds(JsonElement microseconds)
    {
        var value = microseconds.AsDecimal();
        if (value is not (>= 0 and < MaxMicroseconds))
        {
            return null;
        }

        return value * SpanValues.NanosecondsPerMicrosecond;
    }

    private static SpanEvent ReadLog(JsonElement log)
    {
        var fields = ReadPairs(log.Get("fields"u8));
        return new(fields.Text("event") ?? "", fields);
    }

    private static Attributes ReadPairs(JsonElement list)
    {
        Attributes attributes = [];
        foreach (var pair in list.Items())
        {
            var key = pair.Get("key"u8).AsString() ?? "";
            var value = pair.Get("value"u8);
            attributes[key] = value.AsString() ?? value.AsJson() ?? "";
        }

        return attributes;
    }
}
