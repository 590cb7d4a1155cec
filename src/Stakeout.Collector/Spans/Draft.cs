namespace Stakeout.Collector.Spans;

/// <summary>What one span tells, redacted, before its place in the trace is known.</summary>
/// <param name="Record">
/// A step if the span is about GenAI. For a plain span, the run that it would be as a trace's root.
/// </param>
/// <param name="IsEntry">It may be the root although it has a parent, which is in another process.</param>
/// <param name="AsRun">For a step that has any, the labels that it gives its run.</param>
internal sealed record Draft(MonitorRecord Record, bool IsEntry, RunLabels? AsRun);

/// <summary>What only a run holds, as one of its spans tells it.</summary>
internal sealed record RunLabels(
    IReadOnlyList<string>? Tags,
    string? Environment,
    string? Release,
    IReadOnlyDictionary<string, string>? Metadata = null
);
