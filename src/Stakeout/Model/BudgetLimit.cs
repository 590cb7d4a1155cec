namespace Stakeout;

/// <summary>One of the limits of a <see cref="RunBudget"/>.</summary>
public enum BudgetLimit
{
    /// <summary><see cref="RunBudget.MaxCostUsd"/>.</summary>
    Cost,

    /// <summary><see cref="RunBudget.MaxTokens"/>.</summary>
    Tokens,

    /// <summary><see cref="RunBudget.MaxModelCalls"/>.</summary>
    ModelCalls,
}
