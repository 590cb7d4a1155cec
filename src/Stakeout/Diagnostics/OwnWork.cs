using OpenTelemetry;

namespace Stakeout.Diagnostics;

/// <summary>Marks Stakeout's own background work, whose calls belong neither in its records nor in the host's traces.</summary>
internal static class OwnWork
{
    private static readonly AsyncLocal<bool> Mark = new();

    public static bool IsCurrent => Mark.Value;

    /// <summary>Marks the calling flow, which must be one of Stakeout's own.</summary>
    public static IDisposable Begin()
    {
        Mark.Value = true;
        return SuppressInstrumentationScope.Begin();
    }
}
