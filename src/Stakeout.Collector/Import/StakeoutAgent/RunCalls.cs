using Stakeout.Pricing;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Makes a run's model calls add up to the tokens and the cost that stakeout-agent gives for the run.</summary>
internal static class RunCalls
{
    /// <summary>On a call whose cost is a share of its run's: what the shares went by, <c>prices</c> or <c>tokens</c>.</summary>
    public const string CostSharedBy = "stakeout.cost_shared_by";

    /// <summary>
    /// What the run's totals have beyond its events: the calls in tools, outside any node, and in nodes that raised. Null for
    /// nothing.
    /// </summary>
    public static ModelCall? Remainder(AgentRun run, List<ModelCall> calls)
    {
        var counted = calls.Aggregate(TokenUsage.Unknown, (sum, call) => sum.Plus(call.Usage));
        var remainder = new TokenUsage
        {
            InputTokens = Beyond(run.Totals.InputTokens, counted.InputTokens),
            OutputTokens = Beyond(run.Totals.OutputTokens, counted.OutputTokens),
            CacheReadTokens = Beyond(run.Totals.CacheReadTokens, counted.CacheReadTokens),
            CacheCreationTokens = Beyond(run.Totals.CacheCreationTokens, counted.CacheCreationTokens),
        };
        var costLacksCall = run.CostUsd > 0 && calls.Count == 0;
        if (remainder == TokenUsage.Unknown && !costLacksCall)
        {
            return null;
        }

        var areAllAnthropics = calls.Count > 0 && calls.TrueForAll(IsAnthropics);
        return new ModelCall { Usage = WithCacheInInput(remainder, areAllAnthropics) };
    }

    /// <summary>The package passes on the provider's input count. OpenAI's includes the cached tokens, and Anthropic's does not.</summary>
    public static ModelCall WithCacheInInput(ModelCall call) =>
        call with
        {
            Usage = WithCacheInInput(call.Usage, IsAnthropics(call)),
        };

    /// <summary>Shares the run's cost among its calls, or prices them if it has none.</summary>
    public static List<StepRecord> WithCosts(List<StepRecord> steps, decimal? runCost, PriceBook prices)
    {
        decimal? PriceOf(StepRecord step) => prices.Cost(step.ModelCall!, step.Operation, step.StartedAt);

        if (runCost is not { } cost)
        {
            return steps.ConvertAll(step => WithCost(step, PriceOf(step)));
        }

        // The package prices tokens, so a call without any has no part in the cost, unless none has any.
        var hasTokens = steps.Exists(step => Tokens(step) > 0);
        var byPayment = steps.ToLookup(step => !hasTokens || Tokens(step) > 0);
        List<StepRecord> paying = [.. byPayment[true]];
        var shared = paying.TrueForAll(step => PriceOf(step) > 0)
            ? Share(cost, paying, step => PriceOf(step)!.Value, "prices")
            : Share(cost, paying, step => Math.Max(Tokens(step), 1), "tokens");
        return [.. shared, .. byPayment[false]];
    }

    private static long? Beyond(long? total, long? counted)
    {
        var difference = total - (counted ?? 0);
        return difference > 0 ? difference : null;
    }

    private static bool IsAnthropics(ModelCall call) => call.Model?.StartsWith("claude", StringComparison.Ordinal) == true;

    private static TokenUsage WithCacheInInput(TokenUsage usage, bool isAnthropics)
    {
        // The package reads what was written to a cache only from Anthropic's usage. And a part cannot exceed its whole.
        var leavesCacheOut = isAnthropics || usage.CacheCreationTokens > 0 || usage.CacheReadTokens > usage.InputTokens;
        return leavesCacheOut ? usage.WithCacheInInput() : usage;
    }

    private static long Tokens(StepRecord step) =>
        TokenUsage.Sum(step.ModelCall!.Usage.InputTokens, step.ModelCall.Usage.OutputTokens) ?? 0;

    // Each takes its part of what is left, so that rounding loses nothing.
    private static List<StepRecord> Share(decimal cost, List<StepRecord> steps, Func<StepRecord, decimal> weigh, string basis)
    {
        Dictionary<string, string> attributes = new() { [Attr.CostSource] = CostSources.Reported };
        if (steps.Count > 1)
        {
            attributes[CostSharedBy] = basis;
        }

        var costLeft = CostCalculator.Normalize(cost);
        var weightLeft = steps.Sum(weigh);
        List<StepRecord> shared = [];
        foreach (var step in steps)
        {
            var weight = weigh(step);
            var share = CostCalculator.Normalize(costLeft * (weight / weightLeft));
            shared.Add(WithCost(step, share) with { Attributes = attributes });
            costLeft -= share;
            weightLeft -= weight;
        }

        return shared;
    }

    private static StepRecord WithCost(StepRecord step, decimal? cost) =>
        step with
        {
            ModelCall = step.ModelCall! with { CostUsd = CostCalculator.Normalize(cost) },
        };
}
