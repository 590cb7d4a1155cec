using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Plays one recorded exchange to the client whose message matched it: what the server sent meanwhile, the response, and then
/// what it sent afterwards. Times count from the moment that this is made. A request that the client cancels gets no response.
/// </summary>
internal sealed class ExchangePlayback
{
    // The SDKs' clients drop progress that arrives together with its response.
    private static readonly TimeSpan PauseAfterProgress = TimeSpan.FromMilliseconds(20);

    private readonly RpcMessage _message;
    private readonly McpExchange _recorded;
    private readonly RpcMessage? _plannedError;
    private readonly McpReplaySettings _settings;
    private readonly McpClientSignals _client;
    private readonly long _startedAt;
    private readonly Task _cancelled;
    private readonly List<McpExchange> _beforeResponse = [];
    private readonly List<McpExchange> _afterResponse = [];

    /// <param name="message">The client's request or notification.</param>
    /// <param name="recording">What it matched.</param>
    /// <param name="plannedError">Is sent in place of all that was recorded.</param>
    /// <param name="settings">The speed and the clock.</param>
    /// <param name="client">The session's client.</param>
    public ExchangePlayback(
        RpcMessage message,
        PlayableExchange recording,
        RpcMessage? plannedError,
        McpReplaySettings settings,
        McpClientSignals client
    )
    {
        _message = message;
        _recorded = recording.Exchange;
        _plannedError = plannedError;
        _settings = settings;
        _client = client;
        _startedAt = settings.Time.GetTimestamp();
        _cancelled = client.WatchForCancellation(message);
        if (plannedError is null)
        {
            var effects = recording.Effects.Where(IsWanted).ToList();
            _beforeResponse = effects.FindAll(effect => !CameAfterResponse(effect));
            _afterResponse = effects.FindAll(CameAfterResponse);
        }
    }

    public int? HttpStatus => _plannedError is null ? _recorded.HttpStatus : null;

    /// <summary>A subscription that was still open when the recording ended stays open, and is never answered.</summary>
    private bool StaysOpen => _message.Method == McpMethods.Listen && _recorded.Response is null && _plannedError is null;

    public async Task AnswerAsync(Func<RpcMessage, Task> send)
    {
        await PlayAsync(_beforeResponse, stop: _cancelled, send).ConfigureAwait(false);
        if (StaysOpen)
        {
            await Task.WhenAny(_cancelled, _client.Closed).ConfigureAwait(false);
        }
        else
        {
            await WaitUntilAsync(_recorded.LatencyMs ?? 0, stop: _cancelled).ConfigureAwait(false);
        }

        if (_beforeResponse.Exists(IsProgress))
        {
            await Task.Delay(PauseAfterProgress, _settings.Time).ConfigureAwait(false);
        }

        _client.StopWatchingForCancellation(_message);
        if (_message.IsRequest && !_cancelled.IsCompleted && !StaysOpen)
        {
            await send(_plannedError ?? Response()).ConfigureAwait(false);
        }
    }

    public Task FollowUpAsync(Func<RpcMessage, Task> send) => PlayAsync(_afterResponse, stop: _client.Closed, send);

    private static bool IsProgress(McpExchange effect) => effect.Message.Method == McpMethods.Progress;

    private bool IsWanted(McpExchange effect) => !IsProgress(effect) || _message.ProgressToken is not null;

    private bool CameAfterResponse(McpExchange effect) => !_message.IsRequest || effect.Ms - _recorded.Ms > _recorded.LatencyMs;

    private RpcMessage Response()
    {
        if (_recorded.Response is { } response)
        {
            return response.With("id", _message.Id);
        }

        // Told that there is no discovery, a client falls back to initialize.
        var code = _message.Method == McpMethods.Discover ? RpcMessage.MethodNotFound : RpcMessage.InternalError;
        return RpcMessage.Failure(_message.Id, code, "The recorded server never answered this request.");
    }

    private async Task PlayAsync(List<McpExchange> effects, Task stop, Func<RpcMessage, Task> send)
    {
        foreach (var effect in effects)
        {
            await WaitUntilAsync(effect.Ms - _recorded.Ms, stop).ConfigureAwait(false);

            // Without a speed everything was due at once, and so before the stop.
            if (stop.IsCompleted && _settings.Speed is not null)
            {
                return;
            }

            await SendAsync(effect, send).ConfigureAwait(false);
        }
    }

    private Task SendAsync(McpExchange effect, Func<RpcMessage, Task> send)
    {
        var recorded = effect.Message;
        if (recorded.IsRequest)
        {
            return _client.AskAsync(effect, send, _cancelled);
        }

        if (IsProgress(effect))
        {
            var withClientsToken = RpcMessage.With(recorded.Params, "progressToken", _message.ProgressToken);
            return send(recorded.With("params", withClientsToken));
        }

        return send(recorded);
    }

    private async Task WaitUntilAsync(double recordedMs, Task stop)
    {
        var wait = Pace.TimeUntil(recordedMs, _settings.Speed, _settings.Time.GetElapsedTime(_startedAt));
        if (wait > TimeSpan.Zero)
        {
            await stop.WaitAsync(wait, _settings.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
