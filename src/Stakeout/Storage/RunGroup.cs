namespace Stakeout;

/// <summary>A thread or a user, with the totals of those of its runs that a query chose.</summary>
public sealed record RunGroup
{
    internal RunGroup() { }

    /// <summary>The thread's or the user's id.</summary>
    public string Id { get; internal init; } = "";

    /// <summary>How many runs there are.</summary>
    public long Runs { get; internal init; }

    /// <summary>How many of them failed.</summary>
    public long FailedRuns { get; internal init; }

    /// <summary>When the first run started.</summary>
    public DateTimeOffset FirstStartedAt { get; internal init; }

    /// <summary>When the latest run started.</summary>
    public DateTimeOffset LastStartedAt { get; internal init; }

    /// <summary>The sum of the latencies of the runs that have ended, each rounded down to a millisecond; null if none has.</summary>
    public long? TotalLatencyMs { get; internal init; }

    /// <summary>The tokens and cost of their model calls.</summary>
    public RunTotals Totals { get; internal init; } = RunTotals.None;
}
