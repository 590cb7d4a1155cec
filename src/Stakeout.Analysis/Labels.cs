using Stakeout.Storage;

namespace Stakeout.Analysis;

/// <summary>Runs and steps in a few words, the same in a terminal, a page and a failed test.</summary>
internal static class Labels
{
    // A run's id starts with 12 digits of time, and two more nearly always tell runs of one millisecond apart.
    private const int ShortIdChars = 14;
    private const int MaxShortIdChars = 22;

    private const int TraceIdChars = 32;
    private const string JaegerPadding = RunFilter.PaddingOfShortTraceIds;

    public static string ShortId(string runId, int chars = ShortIdChars)
    {
        var isPadded = runId.Length == TraceIdChars && runId.StartsWith(JaegerPadding, StringComparison.Ordinal);
        var significant = isPadded ? runId[JaegerPadding.Length..] : runId;
        return significant[..Math.Min(significant.Length, chars)];
    }

    /// <summary>The length at which all these ids differ, as far as a table has room.</summary>
    public static int ShortIdLength(IReadOnlyCollection<RunRecord> runs)
    {
        for (var chars = ShortIdChars; chars < MaxShortIdChars; chars++)
        {
            var distinctIds = runs.DistinctBy(run => ShortId(run.RunId, chars)).Count();
            if (distinctIds == runs.Count)
            {
                return chars;
            }
        }

        return MaxShortIdChars;
    }

    public static string Kind(StepRecord step) =>
        step is { Kind: StepKind.Node, Operation: Operations.InvokeAgent } ? "agent" : step.Kind.ToWireName();

    /// <summary>A model call's name says its kind already.</summary>
    public static string Of(StepRecord step) => step.Kind == StepKind.Llm ? step.Name : $"{Kind(step)} {step.Name}";

    public static string Of(Savings saved)
    {
        var time = Format.Duration(saved.Milliseconds);
        if (TokenUsage.Sum(saved.InputTokens, saved.OutputTokens) is not { } tokens)
        {
            return time;
        }

        return $"{Format.Many(tokens, "token")}, {Format.Cost(saved.CostUsd)} and {time}";
    }

    /// <summary>Null for what completed.</summary>
    public static string? Ending(MonitorRecord record)
    {
        if (record.Status == RecordStatus.Completed)
        {
            return null;
        }

        var status = record.Status.ToWireName();
        var error = record.Error ?? record.ErrorType;
        return error is null ? status : $"{status}: {error}";
    }

    public static string Usage(RunTotals totals)
    {
        if (totals.ModelCalls == 0)
        {
            return "no model calls";
        }

        var cached = totals.CacheReadTokens > 0 ? $" ({Format.Count(totals.CacheReadTokens)} cached)" : "";
        return $"{Format.Count(totals.InputTokens)} tokens in{cached}, {Format.Count(totals.OutputTokens)} out, {Cost(totals)}";
    }

    private static string Cost(RunTotals totals)
    {
        if (totals.CostUsd is null)
        {
            return "cost unknown";
        }

        var cost = Format.Cost(totals.CostUsd);
        return totals.UnpricedCalls > 0 ? $"{cost} and {Format.Many(totals.UnpricedCalls, "unpriced call")}" : cost;
    }
}
