using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Otlp;
using Stakeout.Telemetry;

namespace Stakeout.Analysis.Export;

/// <summary>A run as OTLP JSON, with the spans that the OTLP sink would send.</summary>
internal static class OtlpJson
{
    private const long MaxDocumentChars = 1_000_000;

    private static readonly RebuiltSpans Spans = new(withLegacyNames: false);

    /// <summary>One document, or several for a run that a collector would find too large.</summary>
    public static IEnumerable<string> Documents(IEnumerable<MonitorRecord> records)
    {
        long chars = 0;
        return records
            .Select(ExportedRecord.Normal)
            .GroupBy(record => (chars += record.Chars()) / MaxDocumentChars)
            .Select(part => Format.Visible(JsonText.Write(part, WriteDocument)));
    }

    private static void WriteDocument(Utf8JsonWriter json, IEnumerable<MonitorRecord> records)
    {
        json.WriteStartObject();
        List(json, "resourceSpans", [records.First().Service ?? "unknown_service"], service =>
        {
            json.WriteStartObject("resource");
            WriteAttributes(json, [new(Attr.ServiceName, service)]);
            json.WriteEndObject();
            List(json, "scopeSpans", [records], all =>
            {
                json.WriteRaw("scope", JsonText.Object(("name", TelemetryNames.Source), ("version", TelemetryNames.Version)));

                // A run of which only steps have arrived has no span yet.
                List(json, "spans", all.Where(record => record.SpanId.Length > 0).Select(Spans.From), span =>
                    WriteSpan(json, span)
                );
            });
        });
        json.WriteEndObject();
    }

    private static void WriteSpan(Utf8JsonWriter json, Activity span)
    {
        json.WriteString("traceId", span.TraceId.ToHexString());
        json.WriteString("spanId", span.SpanId.ToHexString());
        json.WriteIfKnown("parentSpanId", span.ParentSpanId == default ? null : span.ParentSpanId.ToHexString());
        json.WriteString("name", span.DisplayName);
        json.WriteNumber("kind", (int)span.Kind + 1);
        json.WriteString("startTimeUnixNano", Nanoseconds(span.StartTimeUtc));
        json.WriteString("endTimeUnixNano", Nanoseconds(span.StartTimeUtc + span.Duration));
        WriteAttributes(json, span.TagObjects);
        List(json, "events", span.Events, happened =>
        {
            json.WriteString("timeUnixNano", Nanoseconds(happened.Timestamp.UtcDateTime));
            json.WriteString("name", happened.Name);
            WriteAttributes(json, happened.Tags);
        });
        json.WriteStartObject("status");
        json.WriteNumber("code", (int)span.Status);
        json.WriteIfKnown("message", span.StatusDescription);
        json.WriteEndObject();
    }

    private static void WriteAttributes(Utf8JsonWriter json, IEnumerable<KeyValuePair<string, object?>> attributes) =>
        List(json, "attributes", attributes.Where(a => a.Value is not null), attribute =>
        {
            json.WriteString("key", attribute.Key);
            json.WriteStartObject("value");
            WriteValue(json, attribute.Value!);
            json.WriteEndObject();
        });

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
            case string[] texts:
                json.WriteStartObject("arrayValue");
                List(json, "values", texts, text => WriteValue(json, text));
                json.WriteEndObject();
                break;
            default:
                json.WriteString(
                    value is int or long ? "intValue" : "stringValue",
                    Convert.ToString(value, CultureInfo.InvariantCulture)
                );
                break;
        }
    }

    private static void List<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeMembers)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeMembers(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static string Nanoseconds(DateTime time) =>
        ((Int128)(time - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick).ToString(CultureInfo.InvariantCulture);
}
