namespace Stakeout.Delivery;

/// <summary>Calls a sink and waits for it, but not for ever.</summary>
/// <remarks>
/// A write that passes its time-out is cancelled and left behind, whether or not it ends. Only the worker's thread writes;
/// any thread may read the properties.
/// </remarks>
internal sealed class SinkCaller(IMonitorSink sink, TimeSpan timeout, TimeProvider time)
{
    // Each holds a batch in memory, and perhaps a connection.
    private const int MaxAbandonedWrites = 3;

    private readonly List<Task> _abandonedWrites = [];
    private long _beganAt;

    public bool IsWriting { get; private set; }

    /// <summary>The sink blocks the calling thread, where no time-out can reach it.</summary>
    public bool IsStuck => IsWriting && time.GetElapsedTime(Volatile.Read(ref _beganAt)) > 2 * timeout;

    /// <summary>The latest write failed with a <see cref="SinkException.RetryAfter"/>.</summary>
    public bool WasAskedToWait { get; private set; }

    /// <summary>Returns the failure, if any.</summary>
    public Exception? Write(List<MonitorRecord> records, CancellationToken stop)
    {
        _abandonedWrites.RemoveAll(write => write.IsCompleted);
        if (_abandonedWrites.Count >= MaxAbandonedWrites)
        {
            return new SinkException(
                "Its earlier writes have not returned, although they were cancelled. A sink must honour its cancellation token."
            );
        }

        var error = Call(records, stop);
        WasAskedToWait = error is SinkException { RetryAfter: not null };
        return error;
    }

    private static void Cancel(object? source)
    {
        try
        {
            ((CancellationTokenSource)source!).Cancel();
        }
        catch (Exception e) when (e is AggregateException or ObjectDisposedException)
        {
            // The sink's callbacks threw, or the write has just ended. It counts as timed out, or as ended.
        }
    }

    private Exception? Call(List<MonitorRecord> records, CancellationToken stop)
    {
        // Not CancelAfter: a callback of the sink's that threw on the timer's thread would end the process.
        using var cancellation = new CancellationTokenSource();
        using var timer = time.CreateTimer(Cancel, cancellation, dueTime: timeout, period: Timeout.InfiniteTimeSpan);
        using var onStop = stop.UnsafeRegister(Cancel, cancellation);
        Task? write = null;
        Volatile.Write(ref _beganAt, time.GetTimestamp());
        IsWriting = true;
        try
        {
            write = sink.WriteAsync(records.AsReadOnly(), cancellation.Token).AsTask();

            // Unlike Wait, this pair throws the sink's own exception and not an AggregateException.
            Task.WaitAny([write], cancellation.Token);
            write.GetAwaiter().GetResult();
            return null;
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            if (write is not null)
            {
                Abandon(write);
            }

            return new SinkException($"It did not answer within {timeout.TotalSeconds} s (Delivery:WriteTimeout).");
        }
        catch (Exception e)
        {
            return e;
        }
        finally
        {
            IsWriting = false;
        }
    }

    private void Abandon(Task write)
    {
        // Reading a late exception keeps it from the app's UnobservedTaskException handler.
        var observed = write.ContinueWith(static ended => ended.Exception, TaskScheduler.Default);
        _abandonedWrites.Add(observed);
    }
}
