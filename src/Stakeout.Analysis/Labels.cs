using Stakeout.Recording;
using Stakeout.Storage;

namespace Stakeout.Analysis;

/// <summary>Runs and steps in a few words, the same in a terminal, a page and a failed test.</summary>
internal static class Labels
{
    // A run's id starts with 12 digits of time, and two more nearly always tell runs of one millisecond apart.
    private const int ShortIdChars = 14;
    private const int MaxShortIdChars = 22;
    private const string JaegerPadding = RunFilter.PaddingOfShortTraceIds;

    public static string ShortId(string runId, int chars = ShortIdChars) =>
        string.Concat(
            (
                runId.StartsWith(JaegerPadding, StringComparison.Ordinal) && runId.Length == 32
                    ? runId[JaegerPadding.Length..]
                    : runId
            ).Take(chars)
        );

    /// <summary>The length at which all these ids differ, as far as a table has room.</summary>
    public static int ShortIdLength(IReadOnlyCollection<RunRecord> runs) =>
        Enumerable
            .Range(ShortIdChars, MaxShortIdChars - ShortIdChars)
            .FirstOrDefault(chars => runs.DistinctBy(run => ShortId(run.RunId, chars)).Count() == runs.Count, MaxShortIdChars);

    public static string Kind(StepRecord step) =>
        step is { Kind: StepKind.Node, Operation: Operations.InvokeAgent } ? "agent" : step.Kind.ToWireName();

    public static string Of(StepRecord step) => step.Kind == StepKind.Llm ? step.Name : $"{Kind(step)} {step.Name}";

    public static string Of(Savings saved) =>
        (
            TokenUsage.Sum(saved.InputTokens, saved.OutputTokens) is { } tokens
                ? $"{Format.Many(tokens, "token")}, {Format.Cost(saved.CostUsd)} and "
                : ""
        ) + Format.Duration(saved.Milliseconds);

    public static string? Ending(MonitorRecord record) =>
        record.Status == RecordStatus.Completed
            ? null
            : $"{record.Status.ToWireName()}{((record.Error ?? record.ErrorType) is { } error ? $": {error}" : "")}";

    public static string Usage(RunTotals totals) =>
        totals.ModelCalls == 0
            ? "no model calls"
            : $"{Format.Count(totals.InputTokens)} tokens in{(totals.CacheReadTokens > 0 ? $" ({Format.Count(totals.CacheReadTokens)} cached)" : "")}, {Format.Count(totals.OutputTokens)} out, "
                + (
                    totals.CostUsd is null
                        ? "cost unknown"
                        : Format.Cost(totals.CostUsd)
                            + (totals.UnpricedCalls > 0 ? $" and {Format.Many(totals.UnpricedCalls, "unpriced call")}" : "")
                );
}
