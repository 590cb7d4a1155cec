using System.Text.Json.Serialization;

namespace Stakeout.Analysis.Diff;

/// <summary>One figure of two runs. The change is unknown where either figure is, or is only part of a sum.</summary>
internal sealed record RunChange(
    string Measure,
    decimal? A,
    decimal? B,
    decimal? Change,
    [property: JsonIgnore] string Label,
    [property: JsonIgnore] Func<decimal?, string> Show
)
{
    public static List<RunChange> Between(RunTree a, RunTree b)
    {
        var totalsA = a.Run.Totals;
        var totalsB = b.Run.Totals;

        var cost = Of("cost_usd", "Cost", totalsA.CostUsd, totalsB.CostUsd, Format.Cost);
        if (totalsA.UnpricedCalls + totalsB.UnpricedCalls > 0)
        {
            cost = cost with { Change = null };
        }

        return
        [
            Of("steps", "Steps", a.Steps.Count, b.Steps.Count, ShowCount),
            Of("input_tokens", "Tokens in", totalsA.InputTokens, totalsB.InputTokens, ShowCount),
            Of("output_tokens", "Tokens out", totalsA.OutputTokens, totalsB.OutputTokens, ShowCount),
            cost,
            Of("latency_ms", "Time", (decimal?)a.Run.LatencyMs, (decimal?)b.Run.LatencyMs, ShowDuration),
        ];
    }

    /// <summary>With its sign, and as a share of A where there is one.</summary>
    public string ShowChange()
    {
        if (Change is not { } change)
        {
            return Format.Unknown;
        }

        if (change == 0)
        {
            return "same";
        }

        var size = Math.Abs(change);
        var sign = change > 0 ? "+" : "-";
        var share = A > 0 ? $" ({Format.Percent((double)(size / A))})" : "";
        return sign + Show(size) + share;
    }

    private static RunChange Of(string measure, string label, decimal? a, decimal? b, Func<decimal?, string> show) =>
        new(measure, a, b, Change: b - a, label, show);

    private static string ShowCount(decimal? count) => Format.Count((long?)count);

    private static string ShowDuration(decimal? milliseconds) => Format.Duration((double?)milliseconds);
}
