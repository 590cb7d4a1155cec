namespace Stakeout.Playback.Mcp;

/// <summary>What a replay does about one message of the client's.</summary>
/// <param name="AnswerAsync">Sends what the server sent up to its response, and that.</param>
/// <param name="FollowUpAsync">Sends what it sent afterwards.</param>
/// <param name="HttpStatus">The HTTP error that the response came with, if any.</param>
internal sealed record McpPlay(
    Func<Func<RpcMessage, Task>, Task> AnswerAsync,
    Func<Func<RpcMessage, Task>, Task> FollowUpAsync,
    int? HttpStatus = null
)
{
    public static McpPlay Silence { get; } = new(AnswerAsync: SendNothing, FollowUpAsync: SendNothing);

    public static McpPlay Only(RpcMessage answer) => new(AnswerAsync: send => send(answer), FollowUpAsync: SendNothing);

    private static Task SendNothing(Func<RpcMessage, Task> send) => Task.CompletedTask;
}

/// <summary>Plays the server's part in one session, over any transport.</summary>
/// <remarks>
/// A message is matched at once, under a lock, so that recordings are given out in the order of arrival. The transport then
/// runs the play that it gets back. Plays may overlap, so a slow answer holds up no other.
/// </remarks>
/// <param name="matcher">The recording.</param>
/// <param name="onMiss">Is told of each request that had no recording.</param>
internal sealed class McpPlayer(McpMatcher matcher, Action<string> onMiss) : IDisposable
{
    private readonly McpClientSignals _client = new();
    private readonly Lock _lock = new();
    private readonly HashSet<int> _played = [];

    public McpPlay Receive(RpcMessage message)
    {
        _client.Observe(message);
        if (message.IsResponse)
        {
            return McpPlay.Silence;
        }

        var plannedError = message.IsRequest ? matcher.Options.ErrorFor(message) : null;
        if (TakeRecording(message) is { } recording)
        {
            var playback = new ExchangePlayback(message, recording, plannedError, matcher.Options, _client);
            return new McpPlay(playback.AnswerAsync, playback.FollowUpAsync, playback.HttpStatus);
        }

        if (!message.IsRequest)
        {
            return McpPlay.Silence;
        }

        return McpPlay.Only(plannedError ?? AnswerUnrecorded(message));
    }

    /// <summary>The client will send nothing more. Answers that are due still go out.</summary>
    public void Dispose() => _client.Close();

    private PlayableExchange? TakeRecording(RpcMessage message)
    {
        lock (_lock)
        {
            var recording = matcher.Find(message, _played);
            if (recording is not null)
            {
                _played.Add(recording.Index);
            }

            return recording;
        }
    }

    private RpcMessage AnswerUnrecorded(RpcMessage request)
    {
        // Any client may ping.
        if (request.Method == McpMethods.Ping)
        {
            return RpcMessage.Of($$$"""{"jsonrpc":"2.0","id":{{{request.Id}}},"result":{}}""");
        }

        // A new client probes with a discovery before it falls back to initialize, so that refusal is no miss.
        var refusal = matcher.Refuse(request);
        if (request.Method != McpMethods.Discover)
        {
            onMiss(refusal.FailureText!);
        }

        return refusal;
    }
}
