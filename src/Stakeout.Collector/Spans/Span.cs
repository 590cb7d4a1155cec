namespace Stakeout.Collector.Spans;

/// <summary>Something that happened during a span, such as an exception or a message.</summary>
internal sealed record SpanEvent(string Name, Attributes Attributes);

/// <summary>A span from any tool, in any encoding. Ids are lower-case hexadecimal.</summary>
internal sealed record Span
{
    public required string TraceId { get; init; }

    public required string SpanId { get; init; }

    public string? ParentSpanId { get; init; }

    public required string Name { get; init; }

    public required DateTimeOffset Start { get; init; }

    public required DateTimeOffset End { get; init; }

    public required Attributes Attributes { get; init; }

    public required SpanSource Source { get; init; }

    public bool IsError { get; init; }

    public string? StatusMessage { get; init; }

    /// <summary>Its parent is in another process, which may never send it.</summary>
    public bool IsEntry { get; init; }

    public IReadOnlyList<SpanEvent> Events { get; init; } = [];
}
