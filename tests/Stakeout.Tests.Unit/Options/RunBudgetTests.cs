namespace Stakeout.Tests.Options;

public sealed class RunBudgetTests
{
    private static readonly RunTotals OneCall = RunTotals.None.Add(
        RecordStatus.Completed,
        new TokenUsage { InputTokens = 7, OutputTokens = 3 },
        2m
    );

    [Theory]
    [InlineData(null, null, null, null)]
    [InlineData(2, 10, 1, null)]
    [InlineData(1, 9, 0, BudgetLimit.Cost)]
    [InlineData(2, 9, 0, BudgetLimit.Tokens)]
    [InlineData(2, 10, 0, BudgetLimit.ModelCalls)]
    public void The_first_limit_that_is_passed_is_named(int? cost, int? tokens, int? calls, BudgetLimit? expected)
    {
        var budget = new RunBudget
        {
            MaxCostUsd = cost,
            MaxTokens = tokens,
            MaxModelCalls = calls,
        };

        Assert.Equal(expected, budget.PassedBy(OneCall));
    }
}
