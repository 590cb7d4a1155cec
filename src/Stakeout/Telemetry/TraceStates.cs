namespace Stakeout.Telemetry;

/// <summary>Carries a run's id, and nothing about its thread or user, in the W3C tracestate header.</summary>
internal static class TraceStates
{
    private const string Prefix = TelemetryNames.TraceStateKey + "=";
    private const int RunIdLength = 32;
    private const int MaxMembers = 32;

    public static string WithRun(string? traceState, string runId) =>
        string.IsNullOrEmpty(traceState)
            ? Prefix + runId
            : string.Join(
                ',',
                Members(traceState)
                    .Where(m => !m.StartsWith(Prefix, StringComparison.Ordinal))
                    .Prepend(Prefix + runId)
                    .Take(MaxMembers)
            );

    public static string? RunIn(string? traceState) =>
        string.IsNullOrEmpty(traceState)
            ? null
            : Members(traceState)
                .Where(m => m.StartsWith(Prefix, StringComparison.Ordinal))
                .Select(m => m[Prefix.Length..])
                .FirstOrDefault(id => id.Length == RunIdLength && id.All(char.IsAsciiHexDigitLower));

    private static string[] Members(string traceState) =>
        traceState.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
}
