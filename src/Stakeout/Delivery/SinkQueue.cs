using Stakeout.Delivery.Spooling;

namespace Stakeout.Delivery;

/// <summary>One sink's undelivered batches, in memory and in the spool, and the account of them.</summary>
/// <remarks>
/// <para>
/// Policy. Records wait in memory, which is enough while the sink keeps up. They go to the spool when they have waited too
/// long, when memory is full, or when the owner asks. A record is dropped only when neither has room, and it is then the
/// newest. Every record that comes in is counted in <see cref="SinkCounters"/> until it is delivered or dropped.
/// </para>
/// <para>States. A batch is in one of three, until it is settled and forgotten:</para>
/// <list type="bullet">
/// <item>Fresh: only in memory, and not yet tried. The newest is still being filled. It becomes spooled or taken.</item>
/// <item>Spooled: only on disk, written by this process or adopted from an earlier one. It becomes taken.</item>
/// <item>Taken: being written, or waiting for another try. It stays in memory, and may get a copy on disk as well.</item>
/// </list>
/// <para>Threading. It has no lock of its own: its <see cref="SinkWorker"/> holds one around every call.</para>
/// </remarks>
internal sealed class SinkQueue(DeliveryOptions options, TimeProvider time, Spool? spool, SinkCounters counters)
{
    // Content that waits for the next tick outlives the app's collections, which must then copy it. A busy sink still gets
    // full batches.
    private const int EarlyWriteBytes = 64 * 1024;

    // With the pipeline's tick before and after, a record is on disk within a second of its end.
    private static readonly TimeSpan MaxTimeOnlyInMemory = TimeSpan.FromMilliseconds(600);

    private readonly BatchScheduler _scheduler = new();
    private readonly Queue<RecordBatch> _fresh = new();
    private readonly Queue<RecordBatch> _spooled = new();
    private readonly List<RecordBatch> _taken = [];
    private RecordBatch? _filling;
    private int _recordsInMemory;

    /// <summary>The sequence number of the newest batch.</summary>
    public long LastSequence { get; private set; }

    /// <summary>Enough has gathered that the write should not wait for the next tick.</summary>
    public bool IsWorthWriting => _fresh.Count > 1 || _filling?.Bytes >= EarlyWriteBytes;

    public bool HasSpooled => _spooled.Count > 0;

    // A quarter is left for a batch that comes back from the spool.
    private long MaxBytesForNewRecords => options.MaxQueueBytes / 4 * 3;

    /// <summary>Returns why the record was dropped, if it was.</summary>
    public DropReason? Add(MonitorRecord record)
    {
        var bytes = record.Bytes();
        if (!TryMakeRoom(bytes))
        {
            var reason = spool is { IsFull: true } ? DropReason.SpoolFull : DropReason.QueueFull;
            counters.Refuse(1, reason);
            return reason;
        }

        BatchWithRoomFor(bytes).Add(record, bytes);
        CountInMemory(records: 1, bytes);
        counters.Accept(1, onDisk: false);
        return null;
    }

    /// <summary>Takes on a batch that an earlier process left in the spool.</summary>
    public void Adopt(SpoolFrame frame)
    {
        _spooled.Enqueue(RecordBatch.Adopted(frame, time.GetTimestamp()));
        counters.Accept(frame.Count, onDisk: true);
    }

    /// <summary>Writes to the spool whatever has waited too long, or everything.</summary>
    public void SpoolNow(bool everything)
    {
        foreach (var batch in _taken)
        {
            if (!batch.IsOnDisk && IsDue(batch))
            {
                TrySpool(batch);
            }
        }

        while (_fresh.TryPeek(out var oldest) && IsDue(oldest))
        {
            if (!TrySpool(oldest))
            {
                return;
            }

            _spooled.Enqueue(DequeueFresh());
            FreeMemory(oldest);
        }

        bool IsDue(RecordBatch batch) => everything || time.GetElapsedTime(batch.CreatedAt) >= MaxTimeOnlyInMemory;
    }

    /// <summary>The next batch to write. Its records are null if they must first be read from the spool.</summary>
    /// <remarks>The caller settles or returns it before taking another.</remarks>
    public RecordBatch? Take()
    {
        var retry = FirstRetryDue();
        var backlog = new Backlog
        {
            FailedBatches = _taken.Count(static batch => !batch.IsPutOff),
            HasRetryDue = retry is not null,
            OnlySuspectsFailed = _taken.TrueForAll(static batch => batch.IsSuspect),
            CanLoadSpooled = CanLoadSpooled(),
            HasFresh = _fresh.Count > 0,
        };
        return _scheduler.Choose(backlog) switch
        {
            BatchSource.Retry => retry,
            BatchSource.Spooled => TakeSpooled(),
            BatchSource.Fresh => TakeFresh(),
            _ => null,
        };
    }

    /// <summary>
    /// Takes the spooled batches that fit into one write with this one, and returns them all. An outage spools a small batch with
    /// each tick, and those would drain no faster than they came if each were a write of its own.
    /// </summary>
    public List<RecordBatch> TakeMoreSpooled(RecordBatch first)
    {
        List<RecordBatch> batches = [first];
        var count = first.Count;
        var bytes = first.Bytes;
        while (CanLoadSpooled() && _spooled.Peek() is var next && FitsOneWrite(count + next.Count, bytes + next.Bytes))
        {
            // Refused records would take untried ones down with them.
            if (next.IsPutOff != first.IsPutOff)
            {
                break;
            }

            batches.Add(TakeSpooled());
            count += next.Count;
            bytes += next.Bytes;
        }

        return batches;
    }

    /// <summary>Makes one taken batch of several that were read back.</summary>
    public RecordBatch Merge(List<RecordBatch> batches)
    {
        var merged = RecordBatch.Merged(batches);
        _taken.RemoveAll(batches.ToHashSet().Contains);
        _taken.Add(merged);

        // The worker's thread still refers to the first, and would keep its records for as long as it idles.
        foreach (var batch in batches)
        {
            batch.Records = null;
        }

        return merged;
    }

    /// <summary>Sends a taken batch to the back of those that await another try.</summary>
    public void Return(RecordBatch batch)
    {
        _taken.Remove(batch);
        _taken.Add(batch);
    }

    /// <summary>Sends the halves of a taken batch to the back of those that await another try.</summary>
    public void ReturnInHalves(RecordBatch batch)
    {
        var halves = batch.Split();
        _taken.Remove(batch);
        _taken.AddRange(halves);
    }

    /// <summary>Puts the halves of a taken batch first, so that the search reaches single records in the fewest writes.</summary>
    public void SearchHalvesFirst(RecordBatch batch)
    {
        var halves = batch.Split();
        _taken.Remove(batch);
        _taken.InsertRange(0, halves);
    }

    /// <summary>Moves a taken batch out of memory, to the back of the spool. False if the spool cannot take it.</summary>
    public bool TryDefer(RecordBatch batch)
    {
        // It may share its frames or have several, so it gets one of its own.
        var oldFrames = batch.Frames;
        if (TryAppend(batch) is not { } frame)
        {
            return false;
        }

        counters.Spool(batch.IsOnDisk ? 0 : batch.Count);
        batch.Frames = [frame];
        Release(oldFrames);
        _taken.Remove(batch);
        FreeMemory(batch);
        _spooled.Enqueue(batch);
        return true;
    }

    /// <summary>Makes the batches that were put off due for another try, the lone records before all else.</summary>
    public void ResumePutOff()
    {
        foreach (var batch in _taken)
        {
            if (batch.IsPutOff)
            {
                batch.Pause = Pause.None;
                batch.AwaitsVerdict = batch.Count == 1;
            }
        }
    }

    /// <summary>Makes every suspect due for another try.</summary>
    public void Unpause()
    {
        foreach (var batch in _taken)
        {
            batch.Pause = Pause.None;
        }
    }

    /// <summary>A taken batch was delivered, or with a reason dropped.</summary>
    public void Settle(RecordBatch batch, DropReason? dropped)
    {
        _taken.Remove(batch);
        FreeMemory(batch);
        Release(batch.Frames);
        counters.Settle(batch.Count, batch.IsOnDisk, dropped);
    }

    /// <summary>Whether a batch with at most this sequence number still waits.</summary>
    /// <param name="upToSequence">An earlier <see cref="LastSequence"/>.</param>
    /// <param name="countSpooled">False if a batch that is safe on disk need not be waited for.</param>
    public bool HasPending(long upToSequence, bool countSpooled)
    {
        return _fresh.Any(IsAwaited) || _taken.Any(IsAwaited) || _spooled.Any(IsAwaited);

        bool IsAwaited(RecordBatch batch) => batch.Sequence <= upToSequence && (countSpooled || !batch.IsOnDisk);
    }

    /// <summary>Spools what it can, drops the rest, and leaves the spool to the next process.</summary>
    public void Close()
    {
        SpoolNow(everything: true);
        var lost = _fresh.Concat(_taken).Where(batch => !batch.IsOnDisk).ToList();
        foreach (var batch in lost)
        {
            Settle(batch, DropReason.Shutdown);
        }

        _fresh.Clear();
        spool?.Dispose();
    }

    private bool TryMakeRoom(long bytes)
    {
        if (HasRoomFor(bytes))
        {
            return true;
        }

        SpoolNow(everything: true);
        return HasRoomFor(bytes);
    }

    private bool HasRoomFor(long bytes) =>
        _recordsInMemory < options.MaxQueueRecords && counters.QueuedBytes + bytes <= MaxBytesForNewRecords;

    private bool FitsOneWrite(int count, long bytes) => count <= options.MaxBatchRecords && bytes <= options.MaxBatchBytes;

    private RecordBatch BatchWithRoomFor(long bytes)
    {
        if (_filling is not null && FitsOneWrite(_filling.Count + 1, _filling.Bytes + bytes))
        {
            return _filling;
        }

        // In an order that leaves no batch half made if memory runs out.
        var batch = new RecordBatch(LastSequence + 1, time.GetTimestamp()) { Records = new(capacity: 4) };
        _fresh.Enqueue(batch);
        LastSequence++;
        _filling = batch;
        return batch;
    }

    private RecordBatch? FirstRetryDue()
    {
        if (_taken.Find(static batch => batch.AwaitsVerdict) is { } awaiting)
        {
            return awaiting;
        }

        foreach (var batch in _taken)
        {
            if (batch.Pause.IsOver(time))
            {
                return batch;
            }
        }

        return null;
    }

    private bool CanLoadSpooled()
    {
        if (!_spooled.TryPeek(out var oldest))
        {
            return false;
        }

        // A process with a larger bound may have left a batch that never fits. It goes when memory is empty.
        return counters.QueuedBytes == 0 || counters.QueuedBytes + oldest.Bytes <= options.MaxQueueBytes;
    }

    private RecordBatch TakeSpooled()
    {
        var batch = _spooled.Dequeue();
        CountInMemory(batch.Count, batch.Bytes);
        _taken.Add(batch);
        return batch;
    }

    private RecordBatch TakeFresh()
    {
        var batch = DequeueFresh();
        _taken.Add(batch);
        return batch;
    }

    private RecordBatch DequeueFresh()
    {
        var batch = _fresh.Dequeue();
        if (batch == _filling)
        {
            _filling = null;
        }

        return batch;
    }

    private bool TrySpool(RecordBatch batch)
    {
        if (TryAppend(batch) is not { } frame)
        {
            return false;
        }

        batch.Frames = [frame];
        counters.Spool(batch.Count);
        return true;
    }

    private SpoolFrame? TryAppend(RecordBatch batch)
    {
        try
        {
            return spool?.TryAppend(batch.Records!, batch.Bytes);
        }
        catch (OutOfMemoryException)
        {
            // It stays in memory, as it does when the disk is full.
            return null;
        }
    }

    private void Release(IReadOnlyList<SpoolFrame> frames)
    {
        foreach (var frame in frames)
        {
            spool!.Release(frame);
        }
    }

    private void FreeMemory(RecordBatch batch)
    {
        batch.Records = null;
        CountInMemory(-batch.Count, -batch.Bytes);
    }

    private void CountInMemory(int records, long bytes)
    {
        _recordsInMemory += records;
        counters.QueuedBytes += bytes;
    }
}
