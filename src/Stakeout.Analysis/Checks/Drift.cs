namespace Stakeout.Analysis.Checks;

/// <summary>The outcome of a drift check. The names appear in <c>--json</c>, and are kept for good.</summary>
internal enum DriftVerdict
{
    Steady,
    Drifted,
    TooFewRuns,
}

/// <summary>What a drift check compares. The names appear in <c>--json</c>, and are kept for good.</summary>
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

/// <summary>
/// A figure then and now. The change is a difference for rates, the share of calls that moved for the tool mix, and else a
/// ratio less one.
/// </summary>
internal sealed record DriftRow(DriftMeasure Measure, double? Baseline, double? Current, double? Change, bool HasDrifted);

/// <summary>A tool's share of all tool calls, then and now.</summary>
internal sealed record ToolShare(string Name, double Baseline, double Current);

/// <summary>The largest changes that are not drift, and how many runs each side needs.</summary>
internal sealed record DriftLimits(double Change, double RateChange, int MinRuns);

/// <summary>How far recent runs have moved from a baseline.</summary>
internal sealed record Drift(
    DriftVerdict Verdict,
    int BaselineRuns,
    int CurrentRuns,
    IReadOnlyList<DriftRow> Measures,
    IReadOnlyList<ToolShare> Tools
)
{
    // Rounding keeps a change that is exactly at its limit from passing it by a floating-point error.
    private const int ChangeDecimals = 6;

    public static Drift Between(RunProfile baseline, RunProfile? current, DriftLimits limits)
    {
        if (current is null || Math.Min(baseline.Runs, current.Runs) < limits.MinRuns)
        {
            return new Drift(DriftVerdict.TooFewRuns, baseline.Runs, current?.Runs ?? 0, Measures: [], Tools: []);
        }

        var tools = ToolShares(baseline, current);
        var movedShare = MovedShare(baseline, current, tools);
        DriftRow[] rows =
        [
            Row(DriftMeasure.ToolMix, baseline: null, current: null, movedShare, limits.Change),
            RateRow(DriftMeasure.ErrorRate, baseline.ErrorRate, current.ErrorRate, limits),
            RateRow(DriftMeasure.RetryRate, baseline.RetryRate, current.RetryRate, limits),
            SizeRow(DriftMeasure.Steps, baseline.MeanSteps, current.MeanSteps, limits),
            SizeRow(DriftMeasure.Tokens, baseline.MeanTokens, current.MeanTokens, limits),
            SizeRow(DriftMeasure.CostUsd, baseline.MeanCostUsd, current.MeanCostUsd, limits),
            SizeRow(DriftMeasure.LatencyMs, baseline.MedianLatencyMs, current.MedianLatencyMs, limits),
        ];

        var verdict = rows.Any(row => row.HasDrifted) ? DriftVerdict.Drifted : DriftVerdict.Steady;
        return new Drift(verdict, baseline.Runs, current.Runs, rows, tools);
    }

    /// <summary>The tools of either side, with the one whose share moved most first.</summary>
    private static List<ToolShare> ToolShares(RunProfile baseline, RunProfile current)
    {
        var names = baseline.ToolCalls.Keys.Union(current.ToolCalls.Keys);
        var shares = names.Select(name => new ToolShare(name, ShareOf(name, baseline), ShareOf(name, current)));
        return [.. shares.OrderByDescending(Movement)];
    }

    private static double ShareOf(string tool, RunProfile profile)
    {
        var allCalls = Math.Max(profile.ToolCalls.Values.Sum(), 1);
        return (double)profile.ToolCalls.GetValueOrDefault(tool) / allCalls;
    }

    private static double Movement(ToolShare tool) => Math.Abs(tool.Current - tool.Baseline);

    private static double MovedShare(RunProfile baseline, RunProfile current, List<ToolShare> tools)
    {
        var usedTools = baseline.ToolCalls.Count > 0;
        var usesTools = current.ToolCalls.Count > 0;
        if (usedTools != usesTools)
        {
            return 1;
        }

        // What one tool lost, another gained, so the sum counts each call that moved twice.
        return tools.Sum(Movement) / 2;
    }

    private static DriftRow RateRow(DriftMeasure measure, double? baseline, double? current, DriftLimits limits) =>
        Row(measure, baseline, current, current - baseline, limits.RateChange);

    private static DriftRow SizeRow(DriftMeasure measure, double? baseline, double? current, DriftLimits limits)
    {
        // Growth from nothing has no ratio.
        if (baseline == 0)
        {
            return new DriftRow(measure, Baseline: 0, current, Change: current == 0 ? 0 : null, HasDrifted: current > 0);
        }

        return Row(measure, baseline, current, (current / baseline) - 1, limits.Change);
    }

    private static DriftRow Row(DriftMeasure measure, double? baseline, double? current, double? change, double limit)
    {
        if (change is null)
        {
            return new DriftRow(measure, baseline, current, Change: null, HasDrifted: false);
        }

        var rounded = Math.Round(change.Value, ChangeDecimals);
        return new DriftRow(measure, baseline, current, rounded, HasDrifted: Math.Abs(rounded) > limit);
    }
}
