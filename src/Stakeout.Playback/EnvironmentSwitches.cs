namespace Stakeout.Playback;

/// <summary>The variables that keep cassettes off the network.</summary>
internal static class EnvironmentSwitches
{
    public static bool IsCi => IsOn("CI") || IsOn("TF_BUILD");

    public static bool IsOffline => IsOn("STAKEOUT_OFFLINE");

    public static bool IsOn(string variable) =>
        Environment.GetEnvironmentVariable(variable)?.Trim().ToLowerInvariant() is not (null or "" or "0" or "false");
}
