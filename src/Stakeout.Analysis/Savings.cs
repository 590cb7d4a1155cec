using System.Globalization;

namespace Stakeout.Analysis;

/// <summary>
/// What a step that was replayed would have taken. It is kept in the step's attributes, and so stays out of every total.
/// </summary>
internal sealed record Savings(long? InputTokens, long? OutputTokens, decimal? CostUsd, double? Milliseconds)
{
    private static readonly Savings Unknown = new(InputTokens: null, OutputTokens: null, CostUsd: null, Milliseconds: null);

    /// <summary>Null for a step that really ran.</summary>
    public static Savings? Of(StepRecord step)
    {
        if (!step.Attributes.ContainsKey(Attr.Replayed))
        {
            return null;
        }

        return new Savings(
            InputTokens: (long?)Number(step, Attr.SavedInputTokens),
            OutputTokens: (long?)Number(step, Attr.SavedOutputTokens),
            CostUsd: Number(step, Attr.SavedCost),
            Milliseconds: (double?)Number(step, Attr.SavedMs)
        );
    }

    /// <summary>What a step took, or would have if it had run. For any but a model call that ran, only the time.</summary>
    public static Savings Worth(StepRecord step)
    {
        if (Of(step) is { } saved)
        {
            return saved;
        }

        var call = step.ModelCall;
        return new Savings(call?.Usage.InputTokens, call?.Usage.OutputTokens, call?.CostUsd, step.LatencyMs);
    }

    /// <summary>A figure is unknown only if it is unknown in all.</summary>
    public static Savings Sum(IEnumerable<Savings> all) => all.Aggregate(Unknown, Add);

    private static Savings Add(Savings a, Savings b) =>
        new(
            InputTokens: TokenUsage.Sum(a.InputTokens, b.InputTokens),
            OutputTokens: TokenUsage.Sum(a.OutputTokens, b.OutputTokens),
            CostUsd: (a.CostUsd + b.CostUsd) ?? a.CostUsd ?? b.CostUsd,
            Milliseconds: (a.Milliseconds + b.Milliseconds) ?? a.Milliseconds ?? b.Milliseconds
        );

    // An imported step's attributes may hold anything.
    private static decimal? Number(StepRecord step, string attribute)
    {
        var text = step.Attributes.GetValueOrDefault(attribute);
        var isNumber = decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && number is >= 0 and < long.MaxValue ? number : null;
    }
}
