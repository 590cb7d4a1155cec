using System.Collections.Concurrent;
using System.Globalization;

namespace Stakeout.Playback.Mcp;

/// <summary>What a replay does about one message of the client's.</summary>
/// <param name="AnswerAsync">Sends what the server sent up to its response, and that.</param>
/// <param name="FollowUpAsync">Sends what it sent afterwards.</param>
/// <param name="HttpStatus">The HTTP error that the response came with, if any.</param>
internal sealed record McpPlay(
    Func<Func<RpcMessage, Task>, Task> AnswerAsync,
    Func<Func<RpcMessage, Task>, Task> FollowUpAsync,
    int? HttpStatus = null
);

/// <summary>Plays the server's part in one session, over any transport. Thread-safe.</summary>
internal sealed class McpPlayer(McpMatcher tape, Action<string> onMiss) : IDisposable
{
    // The SDKs' clients drop progress that arrives together with its response.
    private static readonly TimeSpan AfterProgress = TimeSpan.FromMilliseconds(20);

    private readonly HashSet<int> _played = [];
    private readonly ConcurrentDictionary<string, TaskCompletionSource> _ownRequests = new();
    private readonly ConcurrentDictionary<string, TaskCompletionSource> _cancellations = new();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _lastOwnId;

    /// <summary>Decides at once, so that recordings are given out in the order of arrival.</summary>
    public McpPlay Receive(RpcMessage message)
    {
        (
            message.IsResponse
                ? _ownRequests.GetValueOrDefault(message.Id ?? "")
                : _cancellations.GetValueOrDefault(message.CancelledId ?? "")
        )?.TrySetResult();
        (McpExchange Exchange, IEnumerable<McpExchange> Effects)? found;
        lock (_played)
        {
            found = message.IsResponse ? null : tape.Find(message, _played);
        }

        var error = message.IsRequest ? tape.Options.ErrorFor(message) : null;
        if (found is not var (exchange, effects))
        {
            var answer = !message.IsRequest ? null : error ?? Unrecorded(message);
            return new(send => answer is null ? Task.CompletedTask : send(answer), _ => Task.CompletedTask);
        }

        var (start, cancelled) = (
            tape.Options.Time.GetTimestamp(),
            new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)
        );
        var later = (error is null ? effects : []).ToLookup(effect =>
            !message.IsRequest || effect.Ms - exchange.Ms > exchange.LatencyMs
        );
        _ = message.IsRequest && _cancellations.TryAdd(message.Id!, cancelled);
        return new(AnswerAsync, send => PlayAsync(later[true], _closed.Task, send), error is null ? exchange.HttpStatus : null);

        async Task AnswerAsync(Func<RpcMessage, Task> send)
        {
            await PlayAsync(later[false], cancelled.Task, send).ConfigureAwait(false);
            var isListening = message.Method == McpMethods.Listen && exchange.Response is null && error is null;
            await (
                isListening ? Task.WhenAny(cancelled.Task, _closed.Task) : WaitAsync(exchange.LatencyMs ?? 0, cancelled.Task)
            ).ConfigureAwait(false);
            await (
                message.ProgressToken is not null && later[false].Any(effect => effect.Message.Method == McpMethods.Progress)
                    ? Task.Delay(AfterProgress, tape.Options.Time)
                    : Task.CompletedTask
            ).ConfigureAwait(false);
            _cancellations.TryRemove(message.Id ?? "", out _);
            if (message.IsRequest && !cancelled.Task.IsCompleted && !isListening)
            {
                await send(
                        error
                            ?? exchange.Response?.With("id", message.Id)
                            ?? RpcMessage.Failure(
                                message.Id,
                                message.Method == McpMethods.Discover ? RpcMessage.MethodNotFound : RpcMessage.InternalError,
                                "The recorded server never answered this request."
                            )
                    )
                    .ConfigureAwait(false);
            }
        }

        async Task PlayAsync(IEnumerable<McpExchange> part, Task stop, Func<RpcMessage, Task> send)
        {
            foreach (
                var effect in part.Where(effect =>
                    effect.Message.Method != McpMethods.Progress || message.ProgressToken is not null
                )
            )
            {
                await WaitAsync(effect.Ms - exchange.Ms, stop).ConfigureAwait(false);
                if (stop.IsCompleted && tape.Options.Speed is not null)
                {
                    return;
                }

                await SendAsync(effect, message, send, cancelled.Task).ConfigureAwait(false);
            }
        }

        async Task WaitAsync(double recordedMs, Task stop)
        {
            if ((recordedMs / tape.Options.Speed) - tape.Options.Time.GetElapsedTime(start).TotalMilliseconds is > 0 and var ms)
            {
                await stop.WaitAsync(TimeSpan.FromMilliseconds(Math.Min(Math.Ceiling(ms), int.MaxValue)), tape.Options.Time)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }
    }

    /// <summary>The client will send nothing more. Answers that are due still go out.</summary>
    public void Dispose() => _closed.TrySetResult();

    private async Task SendAsync(McpExchange effect, RpcMessage cause, Func<RpcMessage, Task> send, Task cancelled)
    {
        var message = effect.Message;
        if (!message.IsRequest)
        {
            await send(
                    message.Method == McpMethods.Progress
                        ? message.With("params", RpcMessage.With(message.Params, "progressToken", cause.ProgressToken))
                        : message
                )
                .ConfigureAwait(false);
            return;
        }

        // A recording may be played twice at once, so its ids would not be unique.
        var id = Interlocked.Increment(ref _lastOwnId).ToString(CultureInfo.InvariantCulture);
        var answered = _ownRequests[id] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        await send(message.With("id", id)).ConfigureAwait(false);
        await Task.WhenAny(effect.Response is null ? Task.CompletedTask : answered.Task, cancelled, _closed.Task)
            .ConfigureAwait(false);
        _ownRequests.TryRemove(id, out _);
    }

    // Any client may ping, and a new one probes before it falls back to initialize.
    private RpcMessage Unrecorded(RpcMessage request)
    {
        var answer =
            request.Method == McpMethods.Ping
                ? RpcMessage.Of($$$"""{"jsonrpc":"2.0","id":{{{request.Id}}},"result":{}}""")
                : tape.Refuse(request);
        if (request.Method is not (McpMethods.Ping or McpMethods.Discover))
        {
            onMiss(answer.FailureText!);
        }

        return answer;
    }
}
