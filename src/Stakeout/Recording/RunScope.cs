using Stakeout.Recording;

namespace Stakeout;

/// <summary>A run in progress.</summary>
public sealed class RunScope : MonitorScope
{
    internal RunScope(LiveOperation? live)
        : base(live) { }

    /// <summary>The sums over the model calls that have ended so far.</summary>
    public RunTotals Totals => Live?.Run.Totals ?? RunTotals.None;

    /// <summary>Cancelled when the run passes its budget. Pass it on to stop the work.</summary>
    public CancellationToken BudgetExceeded => Live?.Run.BudgetToken ?? default;

    internal static RunScope Disabled { get; } = new(null);

    /// <summary>Adds a label to filter by.</summary>
    public void AddTag(string tag)
    {
        ArgumentNullException.ThrowIfNull(tag);
        Live?.Run.AddTag(tag);
    }

    /// <summary>Sets a named value.</summary>
    public void SetMetadata(string key, string value)
    {
        ArgumentNullException.ThrowIfNull(key);
        Live?.Run.SetMetadata(key, value);
    }
}
