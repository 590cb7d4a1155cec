namespace Stakeout.Collector.Spans;

/// <summary>Reads a log record's name and ids, whatever its encoding.</summary>
/// <remarks>
/// An app's ordinary log lines can be very many, so nothing of one is read. A record is an event if it has a name, or if it has
/// a GenAI attribute, since some instrumentations leave the name out.
/// </remarks>
internal static class LogValues
{
    private const string Owner = "A log record";

    public static LogEvent OrdinaryLine(SpanSource source) =>
        new()
        {
            Name = "",
            Attributes = [],
            Source = source,
        };

    public static bool MarksEvent(ReadOnlySpan<byte> attributeName) =>
        attributeName.SequenceEqual("event.name"u8) || attributeName.StartsWith("gen_ai."u8);

    public static string Name(string? eventName, Attributes attributes) => eventName ?? attributes.Text("event.name") ?? "";

    public static string? TraceId(string? text) => SpanValues.Id(text, SpanValues.TraceIdBytes, "trace id", Owner);

    public static string? SpanId(string? text) => SpanValues.Id(text, SpanValues.SpanIdBytes, "span id", Owner);
}
