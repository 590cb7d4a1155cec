using Stakeout.Analysis.Files;
using Stakeout.Playback;

namespace Stakeout.Testing;

/// <summary>Files that belong to a test lie beside its source, where they are committed, not in the build's output.</summary>
internal static class TestFiles
{
    public static string Resolve(string path, string sourceFile) =>
        Path.GetFullPath(path, SourceFolder(sourceFile.Replace('\\', '/')));

    /// <summary>Reports the engine's errors as the one exception that a test knows.</summary>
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

    private static string SourceFolder(string sourceFile)
    {
        if (PossiblePlaces(sourceFile).FirstOrDefault(File.Exists) is not { } found)
        {
            return AppContext.BaseDirectory;
        }

        return Path.GetDirectoryName(Path.GetFullPath(found)) ?? AppContext.BaseDirectory;
    }

    /// <summary>
    /// A deterministic build records /_/tests/X.cs, and a test may run on another machine than built it. So ever shorter ends
    /// of the path are tried under each folder that holds the build's output.
    /// </summary>
    private static IEnumerable<string> PossiblePlaces(string sourceFile)
    {
        yield return sourceFile;

        var segments = sourceFile.Split('/', StringSplitOptions.RemoveEmptyEntries);
        for (var skipped = 0; skipped < segments.Length; skipped++)
        {
            for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
            {
                yield return Path.Join([folder.FullName, .. segments[skipped..]]);
            }
        }
    }
}
