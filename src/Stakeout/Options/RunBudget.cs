namespace Stakeout;

/// <summary>
/// Limits on a run's totals. Passing one marks the run, calls <see cref="StakeoutOptions.OnBudgetExceeded"/> and cancels
/// <see cref="RunScope.BudgetExceeded"/>. Stakeout itself stops nothing.
/// </summary>
public sealed record RunBudget
{
    /// <summary>The most that the run's priced calls may cost, in US dollars.</summary>
    public decimal? MaxCostUsd { get; init; }

    /// <summary>The most input and output tokens together.</summary>
    public long? MaxTokens { get; init; }

    /// <summary>The most model calls, each attempt counted.</summary>
    public long? MaxModelCalls { get; init; }

    /// <summary>The first limit that these totals pass; null while they are within the budget.</summary>
    internal BudgetLimit? PassedBy(RunTotals totals)
    {
        if (totals.CostUsd > MaxCostUsd)
        {
            return BudgetLimit.Cost;
        }

        if (TokenUsage.Sum(totals.InputTokens, totals.OutputTokens) > MaxTokens)
        {
            return BudgetLimit.Tokens;
        }

        if (totals.ModelCalls > MaxModelCalls)
        {
            return BudgetLimit.ModelCalls;
        }

        return null;
    }
}
