using Stakeout.Playback.Mcp;

namespace Stakeout.Testing;

/// <summary>
/// What makes an MCP request the same as a recorded one. Its id and its progress token never count, nor what the handshake says
/// of the client.
/// </summary>
public enum McpMatch
{
    /// <summary>The method and the parameters but for <c>_meta</c>, in any order of keys.</summary>
    MethodAndParams,

    /// <summary>The method and all the parameters, with <c>_meta</c>.</summary>
    Exact,

    /// <summary>The method alone.</summary>
    Method,

    /// <summary>The method, and each parameter that the request has, at any depth. The recording may have more.</summary>
    Subset,

    /// <summary>Nothing: each request gets the next recording.</summary>
    Sequence,
}

/// <summary>How an MCP cassette is replayed.</summary>
public sealed class McpReplayOptions
{
    /// <summary>What makes a request the same as a recorded one.</summary>
    public McpMatch Match
    {
        get => (McpMatch)Settings.Match;
        set => Settings.Match = (McpMatchRule)value;
    }

    /// <summary>Replays at this multiple of the recorded speed. By default, at once.</summary>
    public double? Speed
    {
        get => Settings.Speed;
        set => Settings.Speed = CassetteOptions.CheckSpeed(value);
    }

    /// <summary>
    /// What was scrubbed from the recording besides credentials, so that requests still match. Its content mode is not used.
    /// </summary>
    public PrivacyOptions Privacy => Settings.Privacy;

    /// <summary>What the engine reads. The properties write through to it.</summary>
    internal McpReplaySettings Settings { get; } = new();

    /// <summary>Answers with a JSON-RPC error in place of the recording.</summary>
    /// <param name="toolOrMethod">A tool's name, or a method such as <c>resources/read</c>.</param>
    /// <param name="code">The error's code, such as -32603 for an internal error.</param>
    /// <param name="message">The error's message.</param>
    /// <returns>These options.</returns>
    public McpReplayOptions FailWith(string toolOrMethod, int code, string message)
    {
        ArgumentException.ThrowIfNullOrEmpty(toolOrMethod);
        ArgumentNullException.ThrowIfNull(message);
        Settings.Errors[toolOrMethod] = (code, message);
        return this;
    }
}
