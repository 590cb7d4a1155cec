namespace Stakeout.Tests.Delivery;

internal static class SpoolTests
{
    public static string[] Files(string folder) => SpoolFiles.In(folder);
}
