namespace Stakeout;

/// <summary>The limits on which those who write records and those who read them must agree.</summary>
internal static class RecordLimits
{
    /// <summary>The deepest that runs and steps nest. Past it a new tree begins.</summary>
    public const int MaxDepth = 512;

    /// <summary>Beyond any real call: a reported cost this large is a fault, and would overflow a sum.</summary>
    public const decimal MaxCostUsd = 1_000_000_000;

    /// <summary>How often a run that is still going is written again, to show that its process lives.</summary>
    public static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(30);
}
