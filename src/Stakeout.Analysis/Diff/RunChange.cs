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
        return
        [
            Of("steps", "Steps", tree => tree.Steps.Count, Count),
            Of("input_tokens", "Tokens in", tree => tree.Run.Totals.InputTokens, Count),
            Of("output_tokens", "Tokens out", tree => tree.Run.Totals.OutputTokens, Count),
            Of(
                "cost_usd",
                "Cost",
                tree => tree.Run.Totals.CostUsd,
                Format.Cost,
                isPartial: a.Run.Totals.UnpricedCalls + b.Run.Totals.UnpricedCalls > 0
            ),
            Of("latency_ms", "Time", tree => (decimal?)tree.Run.LatencyMs, time => Format.Duration((double?)time)),
        ];

        RunChange Of(
            string measure,
            string label,
            Func<RunTree, decimal?> of,
            Func<decimal?, string> show,
            bool isPartial = false
        ) => new(measure, of(a), of(b), isPartial ? null : of(b) - of(a), label, show);

        static string Count(decimal? count) => Format.Count((long?)count);
    }

    public string ShowChange() =>
        Change is not { } change ? Format.Unknown
        : change == 0 ? "same"
        : (change > 0 ? "+" : "-")
            + Show(Math.Abs(change))
            + (A > 0 ? $" ({Format.Percent((double)(Math.Abs(change) / A))})" : "");
}
