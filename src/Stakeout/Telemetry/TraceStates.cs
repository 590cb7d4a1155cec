namespace Stakeout.Telemetry;

/// <summary>Carries a run's id, and nothing about its thread or user, in the W3C tracestate header.</summary>
internal static class TraceStates
{
    private const string Prefix = TelemetryNames.TraceStateKey + "=";
    private const int RunIdLength = 32;

    // The specification's limit.
    private const int MaxMembers = 32;

    /// <summary>Puts the run first, in place of any other run.</summary>
    public static string WithRun(string? traceState, string runId)
    {
        var ours = Prefix + runId;
        if (string.IsNullOrEmpty(traceState))
        {
            return ours;
        }

        var others = Members(traceState).Where(member => !IsOurs(member));
        return string.Join(',', others.Prepend(ours).Take(MaxMembers));
    }

    /// <summary>The calling run's id. Anyone may have sent the header, so only a well-formed id counts.</summary>
    public static string? RunIn(string? traceState)
    {
        if (string.IsNullOrEmpty(traceState))
        {
            return null;
        }

        var ids = Members(traceState).Where(IsOurs).Select(member => member[Prefix.Length..]);
        return ids.FirstOrDefault(IsRunId);
    }

    private static bool IsOurs(string member) => member.StartsWith(Prefix, StringComparison.Ordinal);

    private static bool IsRunId(string id) => id.Length == RunIdLength && id.All(char.IsAsciiHexDigitLower);

    private static string[] Members(string traceState) =>
        traceState.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
}
