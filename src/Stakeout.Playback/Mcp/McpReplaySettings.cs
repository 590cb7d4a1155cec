namespace Stakeout.Playback.Mcp;

/// <summary>
/// What makes an MCP request the same as a recorded one. The public <c>McpMatch</c> has the same names and values.
/// </summary>
internal enum McpMatchRule
{
    MethodAndParams,
    Exact,
    Method,
    Subset,
    Sequence,
}

/// <summary>How an MCP cassette is replayed.</summary>
internal sealed class McpReplaySettings
{
    public McpMatchRule Match { get; set; }

    /// <summary>A multiple of the recorded speed; null for at once.</summary>
    public double? Speed { get; set; }

    public PrivacyOptions Privacy { get; init; } = new();

    public TimeProvider Time { get; set; } = TimeProvider.System;

    /// <summary>The errors to answer with in place of a recording, by tool or method.</summary>
    public Dictionary<string, (int Code, string Message)> Errors { get; } = [];

    /// <summary>The error that is planned for a request, if any. One for its tool comes before one for its method.</summary>
    public RpcMessage? ErrorFor(RpcMessage request)
    {
        if (Errors.TryGetValue(request.Tool ?? "", out var error) || Errors.TryGetValue(request.Method!, out error))
        {
            return RpcMessage.Failure(request.Id, error.Code, error.Message);
        }

        return null;
    }
}
