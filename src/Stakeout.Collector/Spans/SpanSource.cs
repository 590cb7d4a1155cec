namespace Stakeout.Collector.Spans;

/// <summary>The app that a span comes from.</summary>
internal readonly record struct SpanSource(string? Service, string? Environment, string? Release)
{
    public static SpanSource Of(Attributes resource) =>
        new(
            resource.Text(Attr.ServiceName),
            resource.Text(Attr.Environment) ?? resource.Text(Attr.OldEnvironment),
            resource.Text(Attr.ServiceVersion)
        );
}
