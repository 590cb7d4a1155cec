namespace Stakeout.Playback.Mcp;

internal enum McpChangeKind
{
    Removed,
    Added,
    Arguments,
    ResultShape,
    ResultValue,
    NowFails,
    NowSucceeds,
    ErrorCode,
    Slower,
    NotCompared,
}

/// <summary>Breaking means that a client written against the first recording may fail against the second.</summary>
internal sealed record McpChange(bool Breaking, McpChangeKind Kind, string Subject, string Detail);

/// <summary>A change within a schema or a result, before it is known whose that is.</summary>
internal readonly record struct JsonDifference(bool Breaking, string Detail)
{
    public McpChange AsChange(McpChangeKind kind, string subject) => new(Breaking, kind, subject, Detail);
}
