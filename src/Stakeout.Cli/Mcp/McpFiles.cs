using Stakeout.Cli.Cassettes;
using Stakeout.Playback.Mcp;

namespace Stakeout.Cli.Mcp;

/// <summary>Finds and reads MCP cassettes of either format.</summary>
internal static class McpFiles
{
    public static IEnumerable<string> In(string folder) =>
        CassetteFiles.Search(folder, file => VcrFile.IsOne(file) || CassetteFiles.OpensWith(file, McpCassetteFile.VersionKey));

    public static McpRecording Read(CommandContext call, string path) =>
        McpRecording.Read(path, new(call.Settings.Options.Privacy));
}
