namespace Stakeout.Analysis.Checks;

internal enum DriftVerdict
{
    MaskVolatile,
    Drifted,
    TooFewRuns,
}

internal enum DriftMeasure
{
    ToolMix,
    ErrorRate,
    RetryRate,
    Steps,
    Tokens,
    CostUsd,
    LatencyMs,
}

/// <summary>A figure then and now. The change is a difference for rates, the share of calls that moved for the tool mix, and else a ratio less one.</summary>
internal sealed record DriftRow(DriftMeasure Measure, double? Baseline, double? Current, double? Change, bool HasDrifted);

internal sealed record ToolShare(string Name, double Baseline, double Current);

/// <summary>The largest changes that are not drift, and how many runs each side needs.</summary>
internal sealed record DriftLimits(double Change, double RateChange, int MinRuns);

internal sealed record Drift(
    DriftVerdict Verdict,
    int BaselineRuns,
    int CurrentRuns,
    IReadOnlyList<DriftRow> Measures,
    IReadOnlyList<ToolShare> Tools
)
{
    public static Drift Between(RunProfile baseline, RunProfile? current, DriftLimits limits)
    {
        if (current is null || Math.Min(baseline.Runs, current.Runs) < limits.MinRuns)
        {
            return new(DriftVerdict.TooFewRuns, baseline.Runs, current?.Runs ?? 0, [], []);
        }

        List<ToolShare> tools =
        [
            .. baseline
                .ToolCalls.Keys.Union(current.ToolCalls.Keys)
                .Select(name => new ToolShare(name, Share(baseline, name), Share(current, name)))
                .OrderByDescending(tool => Math.Abs(tool.Current - tool.Baseline)),
        ];
        var moved =
            baseline.ToolCalls.Count == 0 != (current.ToolCalls.Count == 0)
                ? 1
                : tools.Sum(tool => Math.Abs(tool.Current - tool.Baseline)) / 2;
        DriftRow[] rows =
        [
            Row(DriftMeasure.ToolMix, null, null, moved, limits.Change),
            Rate(DriftMeasure.ErrorRate, p => p.ErrorRate),
            Rate(DriftMeasure.RetryRate, p => p.RetryRate),
            Size(DriftMeasure.Steps, p => p.MeanSteps),
            Size(DriftMeasure.Tokens, p => p.MeanTokens),
            Size(DriftMeasure.CostUsd, p => p.MeanCostUsd),
            Size(DriftMeasure.LatencyMs, p => p.MedianLatencyMs),
        ];
        return new(
            rows.Any(row => row.HasDrifted) ? DriftVerdict.Drifted : DriftVerdict.MaskVolatile,
            baseline.Runs,
            current.Runs,
            rows,
            tools
        );

        DriftRow Rate(DriftMeasure measure, Func<RunProfile, double?> of) =>
            Row(measure, of(baseline), of(current), of(current) - of(baseline), limits.RateChange);

        // Growth from nothing has no ratio.
        DriftRow Size(DriftMeasure measure, Func<RunProfile, double?> of) =>
            of(baseline) == 0
                ? new(measure, 0, of(current), of(current) == 0 ? 0 : null, of(current) > 0)
                : Row(measure, of(baseline), of(current), (of(current) / of(baseline)) - 1, limits.Change);
    }

    private static DriftRow Row(DriftMeasure measure, double? baseline, double? current, double? change, double limit) =>
        change is { } exact && Math.Round(exact, 6) is var rounded
            ? new(measure, baseline, current, rounded, Math.Abs(rounded) > limit)
            : new(measure, baseline, current, null, false);

    private static double Share(RunProfile profile, string tool) =>
        (double)profile.ToolCalls.GetValueOrDefault(tool) / Math.Max(profile.ToolCalls.Values.Sum(), 1);
}
