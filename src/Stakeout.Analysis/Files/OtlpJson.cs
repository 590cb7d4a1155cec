using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Otlp;
using Stakeout.Telemetry;

namespace Stakeout.Analysis.Files;

/// <summary>A run as OTLP JSON, with the spans that the OTLP sink would send.</summary>
internal static class OtlpJson
{
    private const long MaxDocumentChars = 1_000_000;

    /// <summary>One document, or several for a run that a collector would find too large.</summary>
    public static IEnumerable<string> Documents(IEnumerable<MonitorRecord> records) =>
        SplitBySize(records.Select(ExportedRecord.Normal)).Select(part => Format.Visible(JsonText.Write(part, WriteDocument)));

    /// <summary>A new part begins with each record that takes the running size past a multiple of the limit.</summary>
    private static IEnumerable<List<MonitorRecord>> SplitBySize(IEnumerable<MonitorRecord> records)
    {
        List<MonitorRecord> part = [];
        long chars = 0;
        foreach (var record in records)
        {
            var fullPartsBefore = chars / MaxDocumentChars;
            chars += record.Chars();
            if (chars / MaxDocumentChars > fullPartsBefore && part.Count > 0)
            {
                yield return part;
                part = [];
            }

            part.Add(record);
        }

        if (part.Count > 0)
        {
            yield return part;
        }
    }

    private static void WriteDocument(Utf8JsonWriter json, List<MonitorRecord> records)
    {
        json.WriteStartObject();
        WriteObjects(json, "resourceSpans", [records], WriteResourceSpans);
        json.WriteEndObject();
    }

    private static void WriteResourceSpans(Utf8JsonWriter json, List<MonitorRecord> records)
    {
        json.WriteStartObject("resource");
        var run = records.OfType<RunRecord>().FirstOrDefault();
        KeyValuePair<string, object?>[] attributes =
        [
            new(Attr.ServiceName, records[0].Service ?? "unknown_service"),
            new(Attr.Environment, run?.Environment),
            new(Attr.ServiceVersion, run?.Release),
        ];
        WriteAttributes(json, [.. attributes.Where(attribute => attribute.Value is not null)]);
        json.WriteEndObject();
        WriteObjects(json, "scopeSpans", [records], WriteScopeSpans);
    }

    private static void WriteScopeSpans(Utf8JsonWriter json, List<MonitorRecord> records)
    {
        json.WriteRaw("scope", JsonText.Object(("name", TelemetryNames.Source), ("version", TelemetryNames.Version)));

        // A run of which only steps have arrived has no span yet.
        var spans = records
            .Where(record => record.SpanId.Length > 0)
            .Select(record => OtlpSpan.From(record, withLegacyNames: false));
        WriteObjects(json, "spans", spans, WriteSpan);
    }

    private static void WriteSpan(Utf8JsonWriter json, OtlpSpan span)
    {
        json.WriteString("traceId", span.TraceId);
        json.WriteString("spanId", span.SpanId);
        json.WriteIfKnown("parentSpanId", span.ParentSpanId);
        json.WriteString("name", span.Name);

        // OTLP keeps 0 for a kind that is not given.
        json.WriteNumber("kind", (int)span.Kind + 1);
        json.WriteString("startTimeUnixNano", Nanoseconds(span.StartedAt.UtcDateTime));
        json.WriteString("endTimeUnixNano", Nanoseconds(span.EndedAt.UtcDateTime));
        WriteAttributes(json, span.Attributes);
        WriteObjects(json, "events", span.Events, WriteEvent);

        json.WriteStartObject("status");
        json.WriteNumber("code", (int)span.Status);
        json.WriteIfKnown("message", span.StatusDescription);
        json.WriteEndObject();
    }

    private static void WriteEvent(Utf8JsonWriter json, ActivityEvent spanEvent)
    {
        json.WriteString("timeUnixNano", Nanoseconds(spanEvent.Timestamp.UtcDateTime));
        json.WriteString("name", spanEvent.Name);
        WriteAttributes(json, spanEvent.Tags);
    }

    private static void WriteAttributes(Utf8JsonWriter json, IEnumerable<KeyValuePair<string, object?>> attributes) =>
        WriteObjects(json, "attributes", attributes.Where(attribute => attribute.Value is not null), WriteAttribute);

    private static void WriteAttribute(Utf8JsonWriter json, KeyValuePair<string, object?> attribute)
    {
        json.WriteString("key", attribute.Key);
        json.WriteStartObject("value");
        WriteValue(json, attribute.Value!);
        json.WriteEndObject();
    }

    private static void WriteValue(Utf8JsonWriter json, object value)
    {
        switch (value)
        {
            case bool flag:
                json.WriteBoolean("boolValue", flag);
                break;
            case double real:
                json.WriteNumber("doubleValue", real);
                break;
            case int or long:
                json.WriteString("intValue", Convert.ToString(value, CultureInfo.InvariantCulture));
                break;
            case string[] texts:
                json.WriteStartObject("arrayValue");
                WriteObjects<string>(json, "values", texts, WriteValue);
                json.WriteEndObject();
                break;
            default:
                json.WriteString("stringValue", Convert.ToString(value, CultureInfo.InvariantCulture));
                break;
        }
    }

    /// <summary>Writes an array that has an object for each item.</summary>
    private static void WriteObjects<T>(
        Utf8JsonWriter json,
        string name,
        IEnumerable<T> items,
        Action<Utf8JsonWriter, T> writeMembers
    )
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeMembers(json, item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static string Nanoseconds(DateTime time)
    {
        Int128 ticks = (time - DateTime.UnixEpoch).Ticks;
        return (ticks * TimeSpan.NanosecondsPerTick).ToString(CultureInfo.InvariantCulture);
    }
}
