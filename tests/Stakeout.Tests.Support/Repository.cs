namespace Stakeout.Tests.Support;

internal static class Repository
{
    public static string Root { get; } = Find(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>Such as bin/Debug/net10.0.</summary>
    private static string OutputFolder =>
        Path.GetRelativePath(Path.Join(AppContext.BaseDirectory, "..", "..", ".."), AppContext.BaseDirectory);

    /// <summary>A path in the data folder beside the checkout. Skips the test when it is not there.</summary>
    public static string Shared(string path)
    {
        var full = Path.GetFullPath(Path.Join(Root, "..", "shared", path));
        Assert.SkipUnless(Path.Exists(full), $"../shared/{path} is not beside this checkout.");
        return full;
    }

    /// <summary>A project's assembly, built in the tests' configuration.</summary>
    public static string Assembly(string project) => Path.Join(Root, project, OutputFolder, Path.GetFileName(project) + ".dll");

    private static string Find(DirectoryInfo folder) =>
        File.Exists(Path.Join(folder.FullName, "Stakeout.sln")) ? folder.FullName : Find(folder.Parent);
}
