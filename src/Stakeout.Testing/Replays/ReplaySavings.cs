using Stakeout.Analysis;

namespace Stakeout.Testing;

/// <summary>What the replayed steps took when they were recorded. A figure that none of them had is null.</summary>
public sealed class ReplaySavings
{
    private readonly Savings _saved;

    internal ReplaySavings(int steps, Savings saved)
    {
        _saved = saved;
        Steps = steps;
    }

    /// <summary>How many steps were replayed, not counting those beneath them.</summary>
    public int Steps { get; }

    /// <summary>Prompt tokens.</summary>
    public long? InputTokens => _saved.InputTokens;

    /// <summary>Generated tokens.</summary>
    public long? OutputTokens => _saved.OutputTokens;

    /// <summary>The cost of the priced calls, in US dollars.</summary>
    public decimal? CostUsd => _saved.CostUsd;

    /// <summary>The sum of the steps' times, also where they ran in parallel.</summary>
    public TimeSpan? Time => _saved.Milliseconds is { } milliseconds ? TimeSpan.FromMilliseconds(milliseconds) : null;

    /// <inheritdoc/>
    public override string ToString() =>
        Steps == 0 ? "Nothing was replayed." : $"{Format.Many(Steps, "replayed step")} saved {Labels.Of(_saved)}.";
}
