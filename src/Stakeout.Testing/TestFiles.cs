using Stakeout.Analysis.Files;
using Stakeout.Playback;

namespace Stakeout.Testing;

/// <summary>Files that belong to a test lie beside its source, where they are committed, not in the build's output.</summary>
internal static class TestFiles
{
    public static string Resolve(string path, string sourceFile) =>
        Path.GetFullPath(path, SourceFolder(sourceFile.Replace('\\', '/')));

    public static T Read<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is InputException or PlaybackException)
        {
            throw new StakeoutTestException(e.Message);
        }
    }

    // A deterministic build records /_/tests/X.cs, and a test may run on another machine than built it.
    private static string SourceFolder(string sourceFile)
    {
        var segments = sourceFile.Split('/', StringSplitOptions.RemoveEmptyEntries);
        List<string> roots = [];
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            roots.Add(folder.FullName);
        }

        var found = Enumerable
            .Range(0, segments.Length)
            .SelectMany(skipped => roots.Select(root => Path.Join([root, .. segments[skipped..]])))
            .Prepend(sourceFile)
            .FirstOrDefault(File.Exists);
        return Path.GetDirectoryName(found is null ? null : Path.GetFullPath(found)) ?? AppContext.BaseDirectory;
    }
}
