namespace Stakeout.Delivery;

/// <summary>Where the next batch to write comes from.</summary>
internal enum BatchSource
{
    /// <summary>Nothing can be written now.</summary>
    None,

    /// <summary>The first failed batch that is due another try.</summary>
    Retry,

    /// <summary>The oldest batch that is only on disk.</summary>
    Spooled,

    /// <summary>The oldest batch that is only in memory and has not been tried.</summary>
    Fresh,
}

/// <summary>What waits in a <see cref="SinkQueue"/>, as far as the choice of the next batch depends on it.</summary>
internal readonly record struct Backlog
{
    /// <summary>Batches whose write has failed, paused or not.</summary>
    public int FailedBatches { get; init; }

    /// <summary>A failed batch is not paused.</summary>
    public bool HasRetryDue { get; init; }

    /// <summary>Every failed batch is a <see cref="RecordBatch.IsSuspect">suspect</see>.</summary>
    public bool OnlySuspectsFailed { get; init; }

    /// <summary>A batch waits in the spool, and memory has room to read it back.</summary>
    public bool CanLoadSpooled { get; init; }

    public bool HasFresh { get; init; }
}

/// <summary>Chooses the next batch to write. It does no I/O, reads no clock and is not thread-safe.</summary>
/// <remarks>
/// <para>
/// A failed batch is tried again before any new one, so an outage does not pull more and more into memory. The exception is
/// a suspect, a lone record that keeps failing: suspects take turns with new batches, which would otherwise starve behind them.
/// </para>
/// <para>
/// New batches come from the spool and from memory by turns. That shows new runs while a backlog drains, and drains it under
/// load. A side that has nothing to give loses its turn to the other.
/// </para>
/// </remarks>
internal sealed class BatchScheduler
{
    // Failed batches stay in memory, and each choice looks through them.
    private const int MaxFailedBatches = 64;

    private RetryTurn _retryTurn = RetryTurn.Retry;
    private NewBatchTurn _newBatchTurn = NewBatchTurn.Spool;

    private enum RetryTurn
    {
        Retry,
        NewBatch,
    }

    private enum NewBatchTurn
    {
        Spool,
        Memory,
    }

    public BatchSource Choose(Backlog backlog)
    {
        if (!backlog.HasRetryDue)
        {
            _retryTurn = RetryTurn.Retry;
            return ChooseNew(backlog);
        }

        if (_retryTurn == RetryTurn.Retry)
        {
            _retryTurn = RetryTurn.NewBatch;
            return BatchSource.Retry;
        }

        _retryTurn = RetryTurn.Retry;
        if (!backlog.OnlySuspectsFailed)
        {
            return BatchSource.Retry;
        }

        var source = ChooseNew(backlog);
        return source == BatchSource.None ? BatchSource.Retry : source;
    }

    private BatchSource ChooseNew(Backlog backlog)
    {
        var isSpoolsTurn = _newBatchTurn == NewBatchTurn.Spool;
        _newBatchTurn = isSpoolsTurn ? NewBatchTurn.Memory : NewBatchTurn.Spool;
        if (backlog.FailedBatches >= MaxFailedBatches)
        {
            return BatchSource.None;
        }

        if (backlog.CanLoadSpooled && (isSpoolsTurn || !backlog.HasFresh))
        {
            return BatchSource.Spooled;
        }

        if (backlog.HasFresh)
        {
            return BatchSource.Fresh;
        }

        return BatchSource.None;
    }
}
