namespace Stakeout.Collector.Spans;

/// <summary>Attributes of a step by which its span's translation tells the merge what it needs to count calls once.</summary>
internal static class MergeHints
{
    /// <summary>The instrumentation scope of a model call's span. One library never reports a call twice side by side.</summary>
    public const string Scope = "stakeout.scope";

    /// <summary>
    /// The step's usage is a running total, which includes that of the trace's earlier steps with the same value here.
    /// </summary>
    public const string RunningTotalOf = "stakeout.running_total_of";
}
