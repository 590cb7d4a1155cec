namespace Stakeout.Sinks.Sqlite;

/// <summary>
/// Tells whether a folder lies on another machine. A write-ahead log relies on shared memory, which processes on different
/// machines do not have, so there it can corrupt the file.
/// </summary>
internal static class NetworkShare
{
    /// <param name="folder">A full path that exists.</param>
    /// <param name="variables">Reads the environment.</param>
    public static bool Holds(string folder, Func<string, string?> variables) =>
        IsAppServiceHome(folder, variables) || IsOnNetworkDrive(folder);

    // It is a share that all of an app's instances mount, though it may look like a disk.
    private static bool IsAppServiceHome(string folder, Func<string, string?> variables)
    {
        var hasOwnStorage = string.Equals(
            variables("WEBSITES_ENABLE_APP_SERVICE_STORAGE"),
            "false",
            StringComparison.OrdinalIgnoreCase
        );
        if (variables("WEBSITE_INSTANCE_ID") is null || hasOwnStorage)
        {
            return false;
        }

        string?[] homes = [variables("HOME"), OperatingSystem.IsWindows() ? null : "/home"];
        return homes.Any(home => home is not null && IsInside(folder, home));
    }

    private static bool IsInside(string folder, string parent)
    {
        var relative = Path.GetRelativePath(parent, folder);
        return !Path.IsPathRooted(relative) && relative.Split(Path.DirectorySeparatorChar)[0] != "..";
    }

    private static bool IsOnNetworkDrive(string folder)
    {
        if (OperatingSystem.IsWindows() && folder.StartsWith(@"\\", StringComparison.Ordinal))
        {
            return true;
        }

        try
        {
            // Outside Windows, it takes any path, and describes the file system that holds it.
            return new DriveInfo(folder).DriveType == DriveType.Network;
        }
        catch (Exception e) when (e is IOException or ArgumentException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
