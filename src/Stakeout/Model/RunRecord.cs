using System.Collections.ObjectModel;
using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;

namespace Stakeout;

/// <summary>A snapshot of one invocation of an agent.</summary>
public sealed record RunRecord : MonitorRecord
{
    /// <summary>Creates a record, as for a test of a sink.</summary>
    public RunRecord() { }

    [SetsRequiredMembers]
    internal RunRecord(in CommonFields fields)
        : base(fields) { }

    /// <summary>The run that started this one, in this service or another.</summary>
    public string? ParentRunId { get; init; }

    /// <summary>Where the app ran, such as <c>Production</c>.</summary>
    public string? Environment { get; init; }

    /// <summary>The version of the app.</summary>
    public string? Release { get; init; }

    /// <summary>The app's labels for the run.</summary>
    public IReadOnlyList<string> Tags
    {
        get => field ?? [];
        init;
    }

    /// <summary>The app's named values for the run.</summary>
    public IReadOnlyDictionary<string, string> Metadata
    {
        get => field ?? ReadOnlyDictionary<string, string>.Empty;
        init;
    }

    /// <summary>The sums over the run's model calls, leaving out child runs. Stores recompute them from the steps.</summary>
    public RunTotals Totals
    {
        get => field ?? RunTotals.None;
        init;
    }

    /// <summary>The limit of its <see cref="RunBudget"/> that the run passed, if any.</summary>
    public BudgetLimit? ExceededBudget { get; init; }

    /// <summary>When the recording process last reported that the run was still going; null once it has ended.</summary>
    public DateTimeOffset? HeartbeatAt { get; init; }

    /// <summary>
    /// Where nobody exports its parent, the span that it names in place of that one; empty for none. Only the spool keeps this.
    /// </summary>
    [JsonInclude]
    internal string? ExportedParentSpanId { get; init; }

    /// <summary>It shows a run that waits for a tool's result as it would end now. It is not stored.</summary>
    internal bool MayContinue { get; init; }

    internal override string Key => RunId;
}
