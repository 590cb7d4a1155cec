namespace Stakeout.Collector.Receiving;

/// <summary>A number of bytes that requests take and give back, oldest waiter first. Thread-safe.</summary>
/// <remarks>
/// A request may wait for more while it holds some. So that waiters never wait for each other, one is turned away at once if,
/// with what it holds, some waiter could not be served even after all who are at work have finished.
/// </remarks>
internal sealed class ByteBudget(long capacity)
{
    // The web server buffers a little for each, outside the budget.
    public const int MaxWaiters = 128;

    private readonly Lock _lock = new();
    private readonly List<Waiter> _waiters = [];
    private long _taken;

    public long Capacity => capacity;

    public bool HasWaiters
    {
        get
        {
            lock (_lock)
            {
                return _waiters.Count > 0;
            }
        }
    }

    /// <summary>False if waiting is of no use, or was given up.</summary>
    /// <param name="wanted">How many more bytes the caller needs.</param>
    /// <param name="held">How many it has taken already.</param>
    /// <param name="giveUp">Ends the wait.</param>
    public async Task<bool> TryTakeAsync(long wanted, long held, CancellationToken giveUp)
    {
        var waiter = new Waiter(wanted, held);
        lock (_lock)
        {
            _waiters.Add(waiter);
            ServeWaiters();
            if (!waiter.Outcome.Task.IsCompleted && !CanAllBeServed())
            {
                _waiters.Remove(waiter);
                return false;
            }
        }

        using var registration = giveUp.Register(() => GiveUp(waiter));
        return await waiter.Outcome.Task.ConfigureAwait(false);
    }

    public void GiveBack(long bytes)
    {
        lock (_lock)
        {
            _taken -= bytes;
            ServeWaiters();
        }
    }

    private bool CanAllBeServed()
    {
        var heldByWaiters = _waiters.Sum(waiter => waiter.Held);
        return _waiters.Count <= MaxWaiters && heldByWaiters + _waiters.Max(waiter => waiter.Wanted) <= capacity;
    }

    private void GiveUp(Waiter waiter)
    {
        lock (_lock)
        {
            if (_waiters.Remove(waiter))
            {
                waiter.Outcome.SetResult(false);
                ServeWaiters();
            }
        }
    }

    private void ServeWaiters()
    {
        while (_waiters is [var oldest, ..] && _taken + oldest.Wanted <= capacity)
        {
            _taken += oldest.Wanted;
            _waiters.RemoveAt(0);
            oldest.Outcome.SetResult(true);
        }
    }

    private sealed class Waiter(long wanted, long held)
    {
        public long Wanted => wanted;

        public long Held => held;

        public TaskCompletionSource<bool> Outcome { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
