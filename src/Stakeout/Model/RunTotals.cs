namespace Stakeout;

/// <summary>Sums over a run's model calls. A sum to which no call contributed is null.</summary>
public sealed record RunTotals
{
    internal static RunTotals None { get; } = new();

    /// <summary>Prompt tokens, cached ones included.</summary>
    public long? InputTokens { get; init; }

    /// <summary>Generated tokens, reasoning included.</summary>
    public long? OutputTokens { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> read from a cache.</summary>
    public long? CacheReadTokens { get; init; }

    /// <summary>The part of <see cref="InputTokens"/> written to a cache.</summary>
    public long? CacheCreationTokens { get; init; }

    /// <summary>The cost of the priced calls, in US dollars.</summary>
    public decimal? CostUsd { get; init; }

    /// <summary>Model calls that have ended, each attempt counted.</summary>
    public long ModelCalls { get; init; }

    /// <summary>Calls missing from <see cref="CostUsd"/> because their price or usage is unknown.</summary>
    public long UnpricedCalls { get; init; }

    /// <summary>These totals with one more model call, if it has ended.</summary>
    internal RunTotals Add(RecordStatus status, TokenUsage usage, decimal? cost)
    {
        if (status == RecordStatus.Running)
        {
            return this;
        }

        // A call that failed before reporting any usage was not billed, so it leaves no gap in the cost.
        var wasRefused = status == RecordStatus.Failed && usage.InputTokens is null && usage.OutputTokens is null;
        var isUnpriced = cost is null && !wasRefused;
        return new RunTotals
        {
            InputTokens = TokenUsage.Sum(InputTokens, usage.InputTokens),
            OutputTokens = TokenUsage.Sum(OutputTokens, usage.OutputTokens),
            CacheReadTokens = TokenUsage.Sum(CacheReadTokens, usage.CacheReadTokens),
            CacheCreationTokens = TokenUsage.Sum(CacheCreationTokens, usage.CacheCreationTokens),
            CostUsd = cost is null ? CostUsd : (CostUsd ?? 0) + cost,
            ModelCalls = ModelCalls + 1,
            UnpricedCalls = isUnpriced ? UnpricedCalls + 1 : UnpricedCalls,
        };
    }
}
