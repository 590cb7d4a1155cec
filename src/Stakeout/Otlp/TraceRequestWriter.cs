using System.Buffers;
using System.Diagnostics;
using System.Globalization;
using OpenTelemetry.Resources;
using Stakeout.Telemetry;

namespace Stakeout.Otlp;

/// <summary>Writes records as an ExportTraceServiceRequest, as OpenTelemetry's exporter would write their live spans.</summary>
internal sealed class TraceRequestWriter(Resource resource, SpanLimits limits, bool withLegacyNames)
{
    private const int TraceIdBytes = 16;
    private const int SpanIdBytes = 8;

    // Sampled, with a parent that is known not to be remote.
    private const uint SpanFlags = 0x01 | 0x100;

    // OpenTelemetry takes these two attributes as the status of a span that has none, and does not send them.
    private const string StatusCodeAttribute = "otel.status_code";
    private const string StatusDescriptionAttribute = "otel.status_description";

    private readonly ProtobufWriter _writer = new();

    /// <summary>The result is valid until the next call.</summary>
    /// <exception cref="FormatException">A record has an id that OTLP cannot carry.</exception>
    public ReadOnlyMemory<byte> Write(List<MonitorRecord> records)
    {
        _writer.Clear();
        using (_writer.BeginMessage(OtlpFields.Request.ResourceSpans))
        {
            WriteResource(records.FirstOrDefault()?.Service);
            WriteScopeSpans(records);
            if (!string.IsNullOrEmpty(resource.SchemaUrl))
            {
                _writer.WriteString(OtlpFields.ResourceSpans.SchemaUrl, resource.SchemaUrl);
            }
        }

        return _writer.Written;
    }

    private static long UnixNanoseconds(DateTimeOffset time) =>
        (time - DateTimeOffset.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;

    private static ReadOnlySpan<char> Truncate(string text, int maxChars)
    {
        if (text.Length <= maxChars)
        {
            return text;
        }

        var splitsPair = maxChars > 0 && char.IsSurrogatePair(text[maxChars - 1], text[maxChars]);
        return text.AsSpan(0, splitsPair ? maxChars - 1 : maxChars);
    }

    private static ActivityStatusCode? ParseStatus(string? text) =>
        text?.ToUpperInvariant() switch
        {
            "UNSET" => ActivityStatusCode.Unset,
            "OK" => ActivityStatusCode.Ok,
            "ERROR" => ActivityStatusCode.Error,
            _ => null,
        };

    // Records that are sent again by the tool, or by an app that was renamed, keep the service that made them.
    private void WriteResource(string? service)
    {
        using var message = _writer.BeginMessage(OtlpFields.ResourceSpans.Resource);
        foreach (var (key, value) in resource.Attributes)
        {
            var written = key == Attr.ServiceName && service is not null ? service : value;
            WriteAttribute(OtlpFields.Resource.Attributes, key, written, maxChars: int.MaxValue);
        }
    }

    private void WriteScopeSpans(List<MonitorRecord> records)
    {
        using var message = _writer.BeginMessage(OtlpFields.ResourceSpans.ScopeSpans);
        using (_writer.BeginMessage(OtlpFields.ScopeSpans.Scope))
        {
            _writer.WriteString(OtlpFields.Scope.Name, TelemetryNames.Source);
            _writer.WriteString(OtlpFields.Scope.Version, TelemetryNames.Version);
        }

        foreach (var record in records)
        {
            WriteSpan(OtlpSpan.From(record, withLegacyNames));
        }
    }

    private void WriteSpan(OtlpSpan span)
    {
        using var message = _writer.BeginMessage(OtlpFields.ScopeSpans.Spans);
        WriteId(OtlpFields.Span.TraceId, span.TraceId, TraceIdBytes);
        WriteId(OtlpFields.Span.SpanId, span.SpanId, SpanIdBytes);
        if (span.ParentSpanId is not null)
        {
            WriteId(OtlpFields.Span.ParentSpanId, span.ParentSpanId, SpanIdBytes);
        }

        _writer.WriteFixed32(OtlpFields.Span.Flags, SpanFlags);
        _writer.WriteString(OtlpFields.Span.Name, span.Name);

        // OTLP's kinds are in the same order, after one for "unspecified".
        _writer.WriteVarint(OtlpFields.Span.Kind, (int)span.Kind + 1);
        _writer.WriteFixed64(OtlpFields.Span.StartTime, UnixNanoseconds(span.StartedAt));
        _writer.WriteFixed64(OtlpFields.Span.EndTime, UnixNanoseconds(span.EndedAt));

        var statusInAttributes = WriteSpanAttributes(span);
        WriteEvents(span);
        var hasOwnStatus = span.Status != ActivityStatusCode.Unset;
        WriteStatus(hasOwnStatus ? new SpanStatus(span.Status, span.StatusDescription) : statusInAttributes);
    }

    private void WriteId(int field, string hex, int size)
    {
        Span<byte> id = stackalloc byte[size];
        var status = Convert.FromHexString(hex, id, out _, out var decoded);
        if (status != OperationStatus.Done || decoded != size)
        {
            throw new FormatException($"The id '{hex}' is not {2 * size} hexadecimal digits.");
        }

        _writer.WriteBytes(field, id);
    }

    /// <summary>Returns the status that the attributes give, if any.</summary>
    private SpanStatus WriteSpanAttributes(OtlpSpan span)
    {
        var status = default(SpanStatus);
        var count = 0;
        foreach (var (key, value) in span.Attributes)
        {
            switch (key)
            {
                case StatusCodeAttribute:
                    status = status with { Code = ParseStatus(value as string) };
                    continue;
                case StatusDescriptionAttribute:
                    status = status with { Description = value as string };
                    continue;
            }

            count++;
            if (count <= limits.Attributes)
            {
                WriteAttribute(OtlpFields.Span.Attributes, key, value, limits.ValueChars);
            }
        }

        WriteDropped(OtlpFields.Span.DroppedAttributes, count, limits.Attributes);
        return status;
    }

    private void WriteEvents(OtlpSpan span)
    {
        var count = 0;
        foreach (var happened in span.Events)
        {
            count++;
            if (count <= limits.Events)
            {
                WriteEvent(happened);
            }
        }

        WriteDropped(OtlpFields.Span.DroppedEvents, count, limits.Events);
    }

    private void WriteEvent(ActivityEvent happened)
    {
        using var message = _writer.BeginMessage(OtlpFields.Span.Events);
        _writer.WriteString(OtlpFields.Event.Name, happened.Name);
        _writer.WriteFixed64(OtlpFields.Event.Time, UnixNanoseconds(happened.Timestamp));
        var count = 0;
        foreach (var (key, value) in happened.EnumerateTagObjects())
        {
            count++;
            if (count <= limits.EventAttributes)
            {
                WriteAttribute(OtlpFields.Event.Attributes, key, value, limits.ValueChars);
            }
        }

        WriteDropped(OtlpFields.Event.DroppedAttributes, count, limits.EventAttributes);
    }

    private void WriteDropped(int field, int count, int limit)
    {
        if (count > limit)
        {
            _writer.WriteVarint(field, count - limit);
        }
    }

    private void WriteStatus(SpanStatus status)
    {
        if (status.Code is not { } code)
        {
            return;
        }

        using var message = _writer.BeginMessage(OtlpFields.Span.Status);
        if (code == ActivityStatusCode.Error && status.Description is not null)
        {
            _writer.WriteString(OtlpFields.Status.Message, Truncate(status.Description, limits.ValueChars));
        }

        _writer.WriteVarint(OtlpFields.Status.Code, (int)code);
    }

    private void WriteAttribute(int field, string key, object? value, int maxChars)
    {
        using var message = _writer.BeginMessage(field);
        _writer.WriteString(OtlpFields.KeyValue.Key, key);
        WriteValue(OtlpFields.KeyValue.Value, value, maxChars);
    }

    private void WriteValue(int field, object? value, int maxChars)
    {
        using var message = _writer.BeginMessage(field);
        switch (value)
        {
            case null:
                break;
            case bool flag:
                _writer.WriteVarint(OtlpFields.AnyValue.Bool, flag ? 1 : 0);
                break;
            case int whole:
                _writer.WriteVarint(OtlpFields.AnyValue.Int, whole);
                break;
            case long whole:
                _writer.WriteVarint(OtlpFields.AnyValue.Int, whole);
                break;
            case double real:
                _writer.WriteDouble(OtlpFields.AnyValue.Double, real);
                break;
            case Array items:
                WriteArray(items, maxChars);
                break;
            default:
                var text = Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";
                _writer.WriteString(OtlpFields.AnyValue.String, Truncate(text, maxChars));
                break;
        }
    }

    private void WriteArray(Array items, int maxChars)
    {
        using var message = _writer.BeginMessage(OtlpFields.AnyValue.Array);
        foreach (var item in items)
        {
            WriteValue(OtlpFields.ArrayValue.Values, item, maxChars);
        }
    }

    private readonly record struct SpanStatus(ActivityStatusCode? Code, string? Description);
}
