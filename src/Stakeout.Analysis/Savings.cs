using System.Globalization;
using Stakeout.Telemetry;

namespace Stakeout.Analysis;

/// <summary>What a step that was replayed would have taken. It is kept in the step's attributes, and so stays out of every total.</summary>
internal sealed record Savings(long? InputTokens, long? OutputTokens, decimal? CostUsd, double? Milliseconds)
{
    /// <summary>Null for a step that really ran.</summary>
    public static Savings? Of(StepRecord step)
    {
        return step.Attributes.ContainsKey(Attr.Replayed)
            ? new(
                (long?)Number(Attr.SavedInputTokens),
                (long?)Number(Attr.SavedOutputTokens),
                Number(Attr.SavedCost),
                (double?)Number(Attr.SavedMs)
            )
            : null;

        decimal? Number(string name) =>
            decimal.TryParse(
                step.Attributes.GetValueOrDefault(name),
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var number
            ) && number is >= 0 and < long.MaxValue
                ? number
                : null;
    }

    /// <summary>What a step took, or would have if it had run. For any but a model call that ran, only the time.</summary>
    public static Savings Worth(StepRecord step) =>
        Of(step)
        ?? new(step.ModelCall?.Usage.InputTokens, step.ModelCall?.Usage.OutputTokens, step.ModelCall?.CostUsd, step.LatencyMs);

    public static Savings Sum(IEnumerable<Savings> all) =>
        all.Aggregate(new Savings(null, null, null, null), (a, b) =>
            new(
                TokenUsage.Sum(a.InputTokens, b.InputTokens),
                TokenUsage.Sum(a.OutputTokens, b.OutputTokens),
                a.CostUsd + b.CostUsd ?? a.CostUsd ?? b.CostUsd,
                a.Milliseconds + b.Milliseconds ?? a.Milliseconds ?? b.Milliseconds
            )
        );
}
