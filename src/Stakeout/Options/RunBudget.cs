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

    internal BudgetLimit? PassedBy(RunTotals totals) =>
        totals.CostUsd > MaxCostUsd ? BudgetLimit.Cost
        : TokenUsage.Sum(totals.InputTokens, totals.OutputTokens) > MaxTokens ? BudgetLimit.Tokens
        : totals.ModelCalls > MaxModelCalls ? BudgetLimit.ModelCalls
        : null;
}

/// <summary>Tells which run passed which limit.</summary>
public sealed class BudgetExceededContext
{
    internal BudgetExceededContext(
        string runId,
        string runName,
        string? threadId,
        string? userId,
        BudgetLimit limit,
        RunTotals totals
    ) => (RunId, RunName, ThreadId, UserId, Limit, Totals) = (runId, runName, threadId, userId, limit, totals);

    /// <summary>The run's id.</summary>
    public string RunId { get; }

    /// <summary>The run's name.</summary>
    public string RunName { get; }

    /// <summary>The run's thread.</summary>
    public string? ThreadId { get; }

    /// <summary>The run's user.</summary>
    public string? UserId { get; }

    /// <summary>The limit that was passed.</summary>
    public BudgetLimit Limit { get; }

    /// <summary>The totals that passed it.</summary>
    public RunTotals Totals { get; }
}
