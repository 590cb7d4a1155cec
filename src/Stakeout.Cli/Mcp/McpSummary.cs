using Stakeout.Playback.Mcp;

namespace Stakeout.Cli.Mcp;

/// <summary>What <c>mcp search</c> tells of a cassette. Its properties are those of <c>--json</c>.</summary>
internal sealed class McpSummary(string path, McpRecording recording)
{
    public string Path => path;

    public string? Session { get; } = recording.Session;

    public string? Endpoint { get; } = recording.Endpoint;

    public string? Agent { get; } = recording.Agent;

    public IReadOnlyList<string> Tags { get; } = recording.Tags;

    public int Requests { get; } = recording.Calls.Count();

    public int Errors { get; } = recording.Calls.Count(IsError);

    public List<string> Methods { get; } = [.. recording.Exchanges.Select(exchange => exchange.Message.Method!).Distinct()];

    public List<string> Tools { get; } = [.. recording.Calls.Select(call => call.Message.Tool).OfType<string>().Distinct()];

    // An older server refuses discovery, after which the client goes on with the older handshake.
    private static bool IsError(McpExchange call) =>
        call is { Response.IsFailure: true, Message.Method: not McpMethods.Discover };
}
