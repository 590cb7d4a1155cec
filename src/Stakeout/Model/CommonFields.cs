namespace Stakeout;

/// <summary>The members of <see cref="MonitorRecord"/>, so that code that makes both kinds of record fills them once.</summary>
/// <remarks>Give the arguments by name: most of them are strings, and a swap would compile.</remarks>
internal readonly record struct CommonFields(
    string RunId,
    string RunName,
    string? ThreadId,
    string? UserId,
    string? Service,
    string TraceId,
    string SpanId,
    string? ParentSpanId,
    int Revision,
    RecordStatus Status,
    DateTimeOffset StartedAt,
    DateTimeOffset? EndedAt,
    double? LatencyMs,
    string? Error,
    string? ErrorType,
    string? ErrorStack,
    string? PromptVersion,
    string? InputsJson,
    string? OutputsJson,
    ContentState ContentState
);
