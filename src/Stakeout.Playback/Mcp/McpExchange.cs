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

    /// <summary>Whether it is a request of the client's.</summary>
    public bool IsCall => !IsFromServer && Message.IsRequest;

    public McpExchange Scrubbed(McpScrubber scrubber) =>
        this with
        {
            Message = scrubber.Scrub(Message),
            Response = Response is null ? null : scrubber.Scrub(Response),
        };
}
