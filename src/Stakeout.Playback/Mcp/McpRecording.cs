using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>A request with its response, or a notification.</summary>
/// <param name="IsFromServer">Who sent the message.</param>
/// <param name="Message">The request or notification.</param>
/// <param name="Ms">When, from the start of the recording.</param>
internal sealed record McpExchange(bool IsFromServer, RpcMessage Message, double Ms)
{
    public RpcMessage? Response { get; init; }

    public double? LatencyMs { get; init; }

    /// <summary>For a message of the server's, the index of the client's message that led to it.</summary>
    public int? Cause { get; init; }

    /// <summary>Set where the response came with an HTTP error.</summary>
    public int? HttpStatus { get; init; }

    public bool IsCall => !IsFromServer && Message.IsRequest;

    public McpExchange Scrubbed(McpScrubber scrubber) =>
        this with
        {
            Message = scrubber.Scrub(Message),
            Response = Response is null ? null : scrubber.Scrub(Response),
        };
}

/// <summary>What an MCP cassette holds, in either format.</summary>
internal sealed record McpRecording(IReadOnlyList<McpExchange> Exchanges)
{
    public const string Stdio = "stdio",
        Http = "http",
        Sse = "sse";

    public DateTimeOffset? RecordedAt { get; init; }

    public string? Transport { get; init; }

    public string? Session { get; init; }

    public string? Endpoint { get; init; }

    public string? Agent { get; init; }

    public IReadOnlyList<string> Tags { get; init; } = [];

    public IEnumerable<McpExchange> Calls => Exchanges.Where(exchange => exchange.IsCall);

    /// <summary>The first answer that tells what the server is and can do.</summary>
    public McpExchange? Handshake =>
        Calls.FirstOrDefault(call =>
            call is { Message.Method: McpMethods.Initialize or McpMethods.Discover, Response.IsFailure: false }
        );

    /// <summary>Chooses the format by the file's ending. What it returns is scrubbed, since another tool's file may hold secrets.</summary>
    /// <exception cref="InputException">It is broken, or of a newer version.</exception>
    public static McpRecording Read(string path, McpScrubber scrubber)
    {
        var recording = VcrFile.IsOne(path) ? VcrFile.Read(path) : McpCassetteFile.Read(path);
        return recording.WithScrubbedLabels(scrubber) with
        {
            Exchanges = [.. recording.Exchanges.Select(exchange => exchange.Scrubbed(scrubber))],
        };
    }

    /// <summary>What the server says of itself in a response, such as its name.</summary>
    public static System.Text.Json.JsonElement ServerInfo(RpcMessage? response) =>
        response?.Result.Get("serverInfo"u8).Or(response.Result.Get("_meta"u8).Get("io.modelcontextprotocol/serverInfo"u8))
        ?? default;

    public McpRecording WithScrubbedLabels(McpScrubber scrubber) =>
        this with
        {
            Session = scrubber.Scrub(Session),
            Endpoint = scrubber.Scrub(Endpoint),
            Agent = scrubber.Scrub(Agent),
            Tags = [.. Tags.Select(tag => scrubber.Scrub(tag))],
        };

    public void Write(string path) =>
        OutputFile.Replace(path, VcrFile.IsOne(path) ? VcrFile.ToText(this) : McpCassetteFile.ToText(this));
}
