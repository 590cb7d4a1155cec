using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Telemetry;

namespace Stakeout.Otlp;

/// <summary>Makes activities from records for the exporter. They are never started, so no listener sees them.</summary>
internal sealed class RebuiltSpans(bool withLegacyNames) : IDisposable
{
    private readonly ActivitySource _scope = new(TelemetryNames.Source, TelemetryNames.Version);

    public Activity From(MonitorRecord record)
    {
        var span = new Activity(SpanWriter.Name(record));
        span.SetIdFormat(ActivityIdFormat.W3C);
        span.ActivityTraceFlags = ActivityTraceFlags.Recorded;
        span.SetStartTime(record.StartedAt.UtcDateTime).SetEndTime((record.EndedAt ?? record.StartedAt).UtcDateTime);

        // Activity has no public way to set these.
        (TraceId(span), SpanId(span), ParentSpanId(span)) = (record.TraceId, record.SpanId, record.ParentSpanId);
        SetKind(
            span,
            record is StepRecord step ? SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes) : ActivityKind.Internal
        );
        SetSource(span, _scope);
        SpanWriter.Write(span, record, withContent: true, withLegacyNames);
        return span.SetTag(Attr.Record, WithoutContent(record));
    }

    public void Dispose() => _scope.Dispose();

    /// <summary>The record less what other attributes hold of its content, so that Stakeout's collector loses nothing.</summary>
    private static string WithoutContent(MonitorRecord record)
    {
        var rest = record.WithoutContent(record.ContentState);
        if (record is StepRecord { ModelCall: { } call })
        {
            // The conventions have no place for the role of the instructions, nor for a hash in place of the tools.
            rest = (StepRecord)rest with
            {
                ModelCall = call with
                {
                    InputMessages =
                    [
                        .. call
                            .InputMessages.Take(call.HasSeparateInstructions ? 1 : 0)
                            .Select(m => new RecordedMessage(m.Role, []) { Name = m.Name }),
                    ],
                    OutputMessages = [],
                    ToolDefinitionsJson = call.ToolDefinitionsJson is ['[', ..] ? null : call.ToolDefinitionsJson,
                },
            };
        }

        return JsonText.Write(rest, static (json, rest) =>
            JsonSerializer.Serialize(json, rest, RecordJson.Default.MonitorRecord)
        );
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_traceId")]
    private static extern ref string? TraceId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_parentSpanId")]
    private static extern ref string? ParentSpanId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_spanId")]
    private static extern ref string? SpanId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Kind")]
    private static extern void SetKind(Activity activity, ActivityKind kind);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Source")]
    private static extern void SetSource(Activity activity, ActivitySource source);
}
