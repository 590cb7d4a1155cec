using System.Globalization;

namespace Stakeout.Analysis.Checks;

/// <summary>Checks what a run used against a policy's budgets.</summary>
internal static class BudgetAudit
{
    public static IEnumerable<Objection> Check(RunTree tree, Budgets budgets)
    {
        foreach (var budget in Measure(tree, budgets).Where(budget => budget.Limit is not null))
        {
            var rule = $"budgets.{budget.Name}";
            if (budget.Used > budget.Limit)
            {
                var message = string.Create(
                    CultureInfo.InvariantCulture,
                    $"the run used {budget.Used:0.######}, over the limit of {budget.Limit}"
                );
                yield return Objection.Violation(rule, message);
            }
            else if (budget.Gap is not null)
            {
                yield return Objection.Undecided(rule, budget.Gap);
            }
        }
    }

    private static Budget[] Measure(RunTree tree, Budgets budgets)
    {
        var totals = tree.Run.Totals;
        var tokens = TokenUsage.Sum(totals.InputTokens, totals.OutputTokens);
        var callsWithoutUsage = tree.Steps.Count(LacksUsage);
        var toolCalls = tree.Steps.Count(step => step.Kind == StepKind.Tool);
        var seconds = (decimal?)tree.Run.LatencyMs / 1000;

        return
        [
            new("max_cost_usd", budgets.MaxCostUsd, totals.CostUsd, Gap: Unknown("price", totals.UnpricedCalls)),
            new("max_tokens", budgets.MaxTokens, tokens, Gap: Unknown("usage", callsWithoutUsage)),
            new("max_model_calls", budgets.MaxModelCalls, totals.ModelCalls),
            new("max_tool_calls", budgets.MaxToolCalls, toolCalls),
            new("max_steps", budgets.MaxSteps, tree.Steps.Count),
            new("max_seconds", budgets.MaxSeconds, seconds, Gap: seconds is null ? "the run has not ended" : null),
        ];
    }

    private static bool LacksUsage(StepRecord step) =>
        step is { Status: not (RecordStatus.Failed or RecordStatus.Running), ModelCall.Usage.InputTokens: null };

    private static string? Unknown(string what, long modelCalls) =>
        modelCalls > 0 ? $"no {what} is known for {Format.Many(modelCalls, "model call")}" : null;

    /// <summary>A limit and what was used of it. <c>Gap</c> says why more may have been used than is known.</summary>
    private sealed record Budget(string Name, decimal? Limit, decimal? Used, string? Gap = null);
}
