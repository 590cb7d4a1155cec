namespace Stakeout.Delivery;

/// <summary>One sink's counters. Its lock is never held during I/O, so any thread may read it.</summary>
internal sealed class SinkCounters(string name, TimeProvider time)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<DropReason, long> _dropped = [];
    private long _accepted,
        _delivered,
        _inMemory,
        _onDisk,
        _failedWrites;
    private DateTimeOffset? _lastDroppedAt;

    public long QueuedBytes { get; set; }

    public string? Error { get; set; }

    public void Accept(int count, bool onDisk)
    {
        lock (_lock)
        {
            _accepted += count;
            (onDisk ? ref _onDisk : ref _inMemory) += count;
        }
    }

    public void Spool(int count)
    {
        lock (_lock)
        {
            (_inMemory, _onDisk) = (_inMemory - count, _onDisk + count);
        }
    }

    /// <summary>Pending records were delivered, or with a reason dropped.</summary>
    public void Settle(int count, bool onDisk, DropReason? dropped)
    {
        lock (_lock)
        {
            (onDisk ? ref _onDisk : ref _inMemory) -= count;
            if (dropped is { } reason)
            {
                (_dropped[reason], _lastDroppedAt) = (_dropped.GetValueOrDefault(reason) + count, time.GetUtcNow());
            }
            else
            {
                _delivered += count;
            }
        }
    }

    public void Refuse(int count, DropReason reason)
    {
        lock (_lock)
        {
            if (count > 0)
            {
                Accept(count, onDisk: false);
                Settle(count, onDisk: false, reason);
            }
        }
    }

    public void Fail(string? error)
    {
        Interlocked.Increment(ref _failedWrites);
        Error = error;
    }

    /// <summary>Records that have ended but are not yet shaped count as accepted and pending.</summary>
    public SinkStatus Snapshot(long unshaped)
    {
        lock (_lock)
        {
            return new(name, new Dictionary<DropReason, long>(_dropped))
            {
                Accepted = _accepted + unshaped,
                Delivered = _delivered,
                Pending = _inMemory + _onDisk + unshaped,
                Spooled = _onDisk,
                QueuedBytes = QueuedBytes,
                FailedWrites = _failedWrites,
                Error = Error,
                LastDroppedAt = _lastDroppedAt,
            };
        }
    }
}
