using Stakeout.Recording;

namespace Stakeout;

/// <summary>A node, tool call or retrieval in progress.</summary>
public sealed class StepScope : MonitorScope
{
    internal StepScope(LiveOperation? live)
        : base(live) { }

    /// <summary>The step's id; empty when Stakeout is disabled.</summary>
    public string StepId => (Live as LiveStep)?.StepId ?? "";

    internal static StepScope Disabled { get; } = new(null);
}
