using Stakeout.Cli.Cassettes;
using Stakeout.Playback.Mcp;

namespace Stakeout.Cli.Mcp;

/// <summary>Finds, pairs and reads MCP cassettes of either format.</summary>
internal static class McpFiles
{
    public static IEnumerable<string> In(string folder) =>
        CassetteFiles.Search(folder, file => VcrFile.IsOne(file) || CassetteFiles.OpensWith(file, McpCassetteFile.VersionKey));

    public static McpRecording Read(CommandContext context, string path) =>
        McpRecording.Read(path, new McpScrubber(context.Settings.Options.Privacy));

    /// <summary>Two files, or the cassettes of two folders by their names. A side that lacks a cassette has null.</summary>
    public static List<(string? Before, string? After)> Pair(string before, string after)
    {
        if (!Directory.Exists(before) && !Directory.Exists(after))
        {
            return [(before, after)];
        }

        var earlier = ByName(before);
        var later = ByName(after);
        if (earlier.Count == 0)
        {
            throw new UsageException($"There is no MCP cassette in {before}.");
        }

        List<(string? Before, string? After)> pairs = [];
        foreach (var name in earlier.Concat(later).Select(files => files.Key).Distinct())
        {
            foreach (var file in earlier[name].DefaultIfEmpty())
            {
                // A cassette may be there in both formats, and then pairs with its own.
                var inSameFormat = later[name].FirstOrDefault(other => Path.GetExtension(other) == Path.GetExtension(file));
                pairs.Add((file, inSameFormat ?? later[name].FirstOrDefault()));
            }
        }

        return pairs;
    }

    /// <summary>A folder's cassettes by their paths in it, without the ending.</summary>
    private static ILookup<string, string> ByName(string folder)
    {
        if (!Directory.Exists(folder))
        {
            throw new UsageException($"{folder} is no folder. Compare a folder with a folder, or a file with a file.");
        }

        return In(folder).ToLookup(file => Path.ChangeExtension(Path.GetRelativePath(folder, file), null));
    }
}
