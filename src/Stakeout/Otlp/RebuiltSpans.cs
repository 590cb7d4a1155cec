using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Stakeout.Otlp;

/// <summary>An <see cref="OtlpSpan"/> as an activity that is never started, for the export to OTLP JSON.</summary>
internal sealed class RebuiltSpans(bool withLegacyNames)
{
    public Activity From(MonitorRecord record)
    {
        var span = OtlpSpan.From(record, withLegacyNames);
        var activity = new Activity(span.Name)
            .SetIdFormat(ActivityIdFormat.W3C)
            .SetStartTime(span.StartedAt.UtcDateTime)
            .SetEndTime(span.EndedAt.UtcDateTime)
            .SetStatus(span.Status, span.StatusDescription);
        foreach (var (key, value) in span.Attributes)
        {
            activity.AddTag(key, value);
        }

        foreach (var happened in span.Events)
        {
            activity.AddEvent(happened);
        }

        // Activity has no public way to set these.
        TraceId(activity) = span.TraceId;
        SpanId(activity) = span.SpanId;
        ParentSpanId(activity) = span.ParentSpanId;
        SetKind(activity, span.Kind);
        return activity;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_traceId")]
    private static extern ref string? TraceId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_parentSpanId")]
    private static extern ref string? ParentSpanId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_spanId")]
    private static extern ref string? SpanId(Activity activity);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Kind")]
    private static extern void SetKind(Activity activity, ActivityKind kind);
}
