namespace Stakeout.Playback;

/// <summary>The variables that keep cassettes off the network.</summary>
internal static class EnvironmentSwitches
{
    public static bool IsCi => IsOn("CI") || IsOn("TF_BUILD");

    public static bool IsOffline => IsOn("STAKEOUT_OFFLINE");

    /// <summary>Any value is on, except 0 and false.</summary>
    public static bool IsOn(string variable)
    {
        var value = Environment.GetEnvironmentVariable(variable)?.Trim().ToLowerInvariant();
        return value is not (null or "" or "0" or "false");
    }
}
