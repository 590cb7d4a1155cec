using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads OTLP's log records in JSON, as the specification has it and as protobuf's own mapping writes it.</summary>
internal static class OtlpJsonLogs
{
    public static bool Matches(JsonElement document) => Resources(document).IsArray();

    /// <inheritdoc cref="OtlpJsonValues.ReadItems"/>
    public static IEnumerable<Func<LogEvent>> Read(JsonElement document) =>
        OtlpJsonValues.ReadItems(ReadScopes(document), ReadRecord);

    public static IEnumerable<(SpanSource Source, JsonElement Items)> ReadScopes(JsonElement document)
    {
        foreach (var resource in Resources(document).Items())
        {
            var app = OtlpJsonValues.ReadAttributes(resource.Get("resource"u8));
            foreach (var scope in resource.Get("scopeLogs"u8, "scope_logs"u8).Items())
            {
                yield return (new(app, OtlpJsonValues.ScopeName(scope)), scope.Get("logRecords"u8, "log_records"u8));
            }
        }
    }

    public static LogEvent ReadRecord(JsonElement record, SpanSource source) =>
        IsEvent(record) ? ReadEvent(record, source) : LogValues.OrdinaryLine(source);

    private static JsonElement Resources(JsonElement document) => document.Get("resourceLogs"u8, "resource_logs"u8);

    private static string? EventName(JsonElement record) => record.Get("eventName"u8, "event_name"u8).AsName();

    private static bool IsEvent(JsonElement record)
    {
        foreach (var pair in record.Get("attributes"u8).Items())
        {
            var key = pair.Get("key"u8);
            if (key.IsString() && LogValues.MarksEvent(key.RawUtf8()[1..^1]))
            {
                return true;
            }
        }

        return EventName(record) is not null;
    }

    private static LogEvent ReadEvent(JsonElement record, SpanSource source)
    {
        var attributes = OtlpJsonValues.ReadAttributes(record);
        return new()
        {
            TraceId = LogValues.TraceId(record.Get("traceId"u8, "trace_id"u8).AsString()),
            SpanId = LogValues.SpanId(record.Get("spanId"u8, "span_id"u8).AsString()),
            Name = LogValues.Name(EventName(record), attributes),
            Time = Time(record.Get("timeUnixNano"u8, "time_unix_nano"u8)),
            ObservedTime = Time(record.Get("observedTimeUnixNano"u8, "observed_time_unix_nano"u8)),
            Body = OtlpJsonValues.AsText(record.Get("body"u8)),
            Attributes = attributes,
            Source = source,
        };
    }

    private static ulong Time(JsonElement value) =>
        OtlpJsonValues.Nanoseconds(value) is { } time and > 0 and <= ulong.MaxValue ? (ulong)time : 0;
}
