using System.Collections.Concurrent;
using System.Globalization;

namespace Stakeout.Playback.Mcp;

/// <summary>What a replay may wait for from its client: an answer, a cancellation, or the session's end. Thread-safe.</summary>
internal sealed class McpClientSignals
{
    private readonly ConcurrentDictionary<string, TaskCompletionSource> _answers = new();
    private readonly ConcurrentDictionary<string, TaskCompletionSource> _cancellations = new();
    private readonly TaskCompletionSource _closed = NewSignal();
    private int _lastServerId;

    public Task Closed => _closed.Task;

    public void Close() => _closed.TrySetResult();

    /// <summary>Wakes whatever waits for this message.</summary>
    public void Observe(RpcMessage message)
    {
        if (message is { IsResponse: true, Id: { } answeredId })
        {
            _answers.GetValueOrDefault(answeredId)?.TrySetResult();
        }
        else if (message.CancelledId is { } cancelledId)
        {
            _cancellations.GetValueOrDefault(cancelledId)?.TrySetResult();
        }
    }

    /// <summary>Completes when the client cancels its request. A notification cannot be cancelled.</summary>
    public Task WatchForCancellation(RpcMessage message)
    {
        var cancelled = NewSignal();
        if (message.Id is { } id)
        {
            _cancellations.TryAdd(id, cancelled);
        }

        return cancelled.Task;
    }

    public void StopWatchingForCancellation(RpcMessage message)
    {
        if (message.Id is { } id)
        {
            _cancellations.TryRemove(id, out _);
        }
    }

    /// <summary>Sends a request of the server's. If the recorded client answered it, waits for this one to.</summary>
    public async Task AskAsync(McpExchange recorded, Func<RpcMessage, Task> send, Task cancelled)
    {
        // A recording may be played twice at once, so its ids would not be unique.
        var id = Interlocked.Increment(ref _lastServerId).ToString(CultureInfo.InvariantCulture);
        var answered = NewSignal();
        _answers[id] = answered;
        await send(recorded.Message.With("id", id)).ConfigureAwait(false);
        if (recorded.Response is not null)
        {
            await Task.WhenAny(answered.Task, cancelled, Closed).ConfigureAwait(false);
        }

        _answers.TryRemove(id, out _);
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
