namespace Stakeout.Tests.Support;

internal static class SpoolFiles
{
    public static string[] In(string folder) => Directory.GetFiles(folder, "*.spool", SearchOption.AllDirectories);
}
