namespace Stakeout.Collector.Spans;

/// <summary>What one span tells, redacted, before its place in the trace is known.</summary>
/// <param name="Record">
/// A step if the span is about GenAI. For a plain span, the run that it would be as a trace's root.
/// </param>
/// <param name="IsEntry">It may be the root although it has a parent, which is in another process.</param>
/// <param name="AsRun">For a step that has any, the labels that it gives its run.</param>
internal sealed record Draft(MonitorRecord Record, bool IsEntry, RunLabels? AsRun)
{
    /// <summary>Set if the record is no span, but a model call that holds only what one log event said of its messages.</summary>
    public LogPlace? Log { get; init; }

    public bool IsStep => Record is StepRecord && Log is null;
}

/// <summary>Where a log event stands among those of its span.</summary>
/// <param name="Id">The same for an event that is sent again.</param>
/// <param name="Order">Sorts as the events were emitted.</param>
internal sealed record LogPlace(string Id, string Order);

/// <summary>What only a run holds, as one of its spans tells it.</summary>
internal sealed record RunLabels(
    IReadOnlyList<string>? Tags,
    string? Environment,
    string? Release,
    IReadOnlyDictionary<string, string>? Metadata = null
);
