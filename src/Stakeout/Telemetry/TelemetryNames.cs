namespace Stakeout.Telemetry;

/// <summary>How Stakeout names itself on spans, metrics and the trace context.</summary>
internal static class TelemetryNames
{
    public const string Source = StakeoutOptions.DefaultSourceName;

    /// <summary>The tracestate member that carries a run's id to the services that it calls.</summary>
    public const string TraceStateKey = "stakeout";

    public static string Version { get; } = typeof(TelemetryNames).Assembly.GetName().Version!.ToString(3);
}
