using System.Diagnostics;
using System.Runtime.CompilerServices;
using Stakeout.Tracing;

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
        SetKind(span, record is StepRecord step ? SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes) : ActivityKind.Internal);
        SetSource(span, _scope);
        SpanWriter.Write(span, record, withContent: true, withLegacyNames);
        return span;
    }

    public void Dispose() => _scope.Dispose();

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
