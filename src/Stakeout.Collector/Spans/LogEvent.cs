namespace Stakeout.Collector.Spans;

/// <summary>A log record from any tool, in any encoding. Ids are lower-case hexadecimal, and null outside a span.</summary>
internal sealed record LogEvent
{
    public string? TraceId { get; init; }

    public string? SpanId { get; init; }

    /// <summary>From the record's event name, or else its attribute <c>event.name</c>. Empty for an ordinary log line.</summary>
    public required string Name { get; init; }

    /// <summary>Nanoseconds since 1970, or 0 if the sender gave none.</summary>
    public ulong Time { get; init; }

    /// <inheritdoc cref="Time"/>
    public ulong ObservedTime { get; init; }

    /// <summary>A text as it is; a map or a list as JSON.</summary>
    public string? Body { get; init; }

    public required Attributes Attributes { get; init; }

    public required SpanSource Source { get; init; }
}
