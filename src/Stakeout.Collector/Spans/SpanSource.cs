using Stakeout.Collector.Senders;

namespace Stakeout.Collector.Spans;

/// <summary>The app that a span or a log event comes from, and the library in it that made it.</summary>
/// <param name="Resource">The attributes of the app. Many spans share them, so they are never changed.</param>
/// <param name="Scope">The name of the instrumentation scope.</param>
internal sealed record SpanSource(Attributes Resource, string? Scope)
{
    public string? Service => Resource.Text(Attr.ServiceName);

    public string? Environment => Resource.Text(SpanField.Environment);

    public string? Release => Resource.Text(SpanField.Release);
}
