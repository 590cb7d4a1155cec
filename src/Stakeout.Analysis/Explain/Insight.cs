using System.Text.Json.Serialization;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>The kinds of waste that can be found in runs.</summary>
internal enum InsightKind
{
    Loop,
    Retries,
    Truncated,
    GrowingContext,
    UncachedPrefix,
}

/// <summary>
/// Something wasteful, with what the steps that <c>CostOf</c> names really took. Nothing in it is an estimate.
/// </summary>
internal sealed record Insight(
    InsightKind Kind,
    string RunId,
    string Summary,
    IReadOnlyList<StepRef> Steps,
    string CostOf,
    RunTotals Totals,
    double? LatencyMs
)
{
    public const int MaxListedSteps = 20;

    [JsonIgnore]
    public string Title =>
        Kind switch
        {
            InsightKind.Truncated => "Truncated reply",
            InsightKind.GrowingContext => "Growing context",
            InsightKind.UncachedPrefix => "Uncached prefix",
            _ => Kind.ToString(),
        };
}
