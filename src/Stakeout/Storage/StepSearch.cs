namespace Stakeout;

/// <summary>The slowest steps of a name, or its latest failures.</summary>
internal sealed record StepSearch(StepKind Kind, string Name, bool OnlyFailed)
{
    public const int Limit = 20;

    /// <summary>What a <see cref="StepHit"/> is read from.</summary>
    public static readonly string[] Columns = ["run_id", "step_id", "status", "started_at", "latency_ms", "error"];

    public string OrderColumn => OnlyFailed ? "started_at" : "latency_ms";
}

/// <summary>A step that a <see cref="StepSearch"/> found, without its content.</summary>
internal sealed record StepHit(
    string RunId,
    string StepId,
    RecordStatus Status,
    DateTimeOffset StartedAt,
    double? LatencyMs,
    string? Error
);
