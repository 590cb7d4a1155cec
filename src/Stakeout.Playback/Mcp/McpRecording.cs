using System.Globalization;
using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>What an MCP cassette holds, in either format.</summary>
internal sealed record McpRecording(IReadOnlyList<McpExchange> Exchanges)
{
    public const string Stdio = "stdio";
    public const string Http = "http";
    public const string Sse = "sse";

    public DateTimeOffset? RecordedAt { get; init; }

    public string? Transport { get; init; }

    public string? Session { get; init; }

    public string? Endpoint { get; init; }

    public string? Agent { get; init; }

    public IReadOnlyList<string> Tags { get; init; } = [];

    public IEnumerable<McpExchange> Calls => Exchanges.Where(exchange => exchange.IsCall);

    /// <summary>The calls that have a response, but for handshakes, which differ from one client to the next.</summary>
    public IEnumerable<McpExchange> AnsweredCalls =>
        Calls.Where(call => call.Response is not null && !McpMethods.IsHandshake(call.Message.Method));

    /// <summary>The first answer that tells what the server is and can do.</summary>
    public McpExchange? Handshake =>
        Calls.FirstOrDefault(call =>
            call is { Message.Method: McpMethods.Initialize or McpMethods.Discover, Response.IsFailure: false }
        );

    /// <summary>
    /// Chooses the format by the file's ending. What it returns is scrubbed, since another tool's file may hold secrets.
    /// </summary>
    /// <exception cref="InputException">It is broken, or of a newer version.</exception>
    public static McpRecording Read(string path, McpScrubber scrubber)
    {
        var recording = VcrFile.IsOne(path) ? VcrReader.Read(path) : McpCassetteFile.Read(path);
        return recording.WithScrubbedLabels(scrubber) with
        {
            Exchanges = [.. recording.Exchanges.Select(exchange => exchange.Scrubbed(scrubber))],
        };
    }

    /// <summary>What the server says of itself in a response, such as its name.</summary>
    public static JsonElement ServerInfo(RpcMessage? response)
    {
        if (response is null)
        {
            return default;
        }

        var inMeta = response.Result.Get("_meta"u8).Get("io.modelcontextprotocol/serverInfo"u8);
        return response.Result.Get("serverInfo"u8).Or(inMeta);
    }

    /// <summary>A time as either format writes it; one without a zone is UTC. Null for any other text.</summary>
    public static DateTimeOffset? ParseTime(string? text) =>
        DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time : null;

    public McpRecording WithScrubbedLabels(McpScrubber scrubber) =>
        this with
        {
            Session = scrubber.Scrub(Session),
            Endpoint = scrubber.Scrub(Endpoint),
            Agent = scrubber.Scrub(Agent),
            Tags = [.. Tags.Select(tag => scrubber.Scrub(tag))],
        };

    public void Write(string path)
    {
        var text = VcrFile.IsOne(path) ? VcrWriter.ToText(this) : McpCassetteFile.ToText(this);
        OutputFile.Replace(path, text);
    }
}
