namespace Stakeout.Playback.Mcp;

/// <summary>The methods that are treated specially. All others are recorded and replayed alike.</summary>
internal static class McpMethods
{
    public const string Initialize = "initialize";
    public const string Discover = "server/discover";
    public const string Ping = "ping";
    public const string CallTool = "tools/call";
    public const string ListTools = "tools/list";
    public const string Cancelled = "notifications/cancelled";
    public const string Progress = "notifications/progress";

    /// <summary>Stays open for as long as the client wants notifications.</summary>
    public const string Listen = "subscriptions/listen";

    /// <summary>What a client sends to make and keep a connection, which differs from one client to the next.</summary>
    public static bool IsHandshake(string? method) => method is Initialize or Discover or Ping;
}
