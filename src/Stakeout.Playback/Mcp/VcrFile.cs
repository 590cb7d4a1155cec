namespace Stakeout.Playback.Mcp;

/// <summary>
/// agent-vcr's format, version 1, as <see cref="VcrReader"/> reads it and <see cref="VcrWriter"/> writes it. It has no place
/// for a client's notifications, nor for the time of a server's.
/// </summary>
internal static class VcrFile
{
    public const string FromClient = "client_to_server";
    public const string FromServer = "server_to_client";

    public static bool IsOne(string path) => path.EndsWith(".vcr", StringComparison.OrdinalIgnoreCase);

    /// <summary>The format needs an answered <c>initialize</c>.</summary>
    public static bool CanHold(McpRecording recording) => recording.Handshake?.Message.Method == McpMethods.Initialize;
}
