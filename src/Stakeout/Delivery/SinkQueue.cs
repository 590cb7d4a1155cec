using Stakeout.Delivery.Spooling;

namespace Stakeout.Delivery;

/// <summary>One sink's undelivered parcels, in memory and in the spool, and the account of them. Its lane's lock guards it.</summary>
internal sealed class SinkQueue(DeliveryOptions options, TimeProvider time, Spool? spool, SinkCounters ledger)
{
    private const int MaxSuspects = 64;

    // Content that waits for the next tick outlives the app's collections, which must then copy it. A busy sink still gets full batches.
    private const int EarlyWriteBytes = 256 * 1024;

    // With the pipeline's tick before and after, a record is on disk within a second of its end.
    private static readonly TimeSpan MaxTimeOnlyInMemory = TimeSpan.FromMilliseconds(600);

    private readonly Queue<RecordBatch> _fresh = new();
    private readonly Queue<RecordBatch> _spooled = new();

    // Being written, or waiting for another try.
    private readonly List<RecordBatch> _taken = [];
    private RecordBatch? _filling;
    private int _recordsInMemory;
    private bool _spoolGoesNext,
        _suspectWentLast;

    public long LastSequence { get; private set; }

    public bool IsWorthWriting => _fresh.Count > 1 || _filling?.Bytes >= EarlyWriteBytes;

    public bool HasSpooled => _spooled.Count > 0;

    /// <summary>Returns why the record was dropped, if it was.</summary>
    public DropReason? Add(MonitorRecord record)
    {
        var bytes = record.Bytes();
        if (!HasRoomFor(bytes))
        {
            SpoolNow(everything: true);
            if (!HasRoomFor(bytes))
            {
                var reason = spool?.IsFull == true ? DropReason.SpoolFull : DropReason.QueueFull;
                ledger.Refuse(1, reason);
                return reason;
            }
        }

        if (_filling is null || _filling.Count >= options.MaxBatchRecords || _filling.Bytes + bytes > options.MaxBatchBytes)
        {
            _fresh.Enqueue(_filling = new(++LastSequence, time.GetTimestamp()) { Records = [] });
        }

        _filling.Records!.Add(record);
        (_filling.Count, _filling.Bytes) = (_filling.Count + 1, _filling.Bytes + bytes);
        (_recordsInMemory, ledger.QueuedBytes) = (_recordsInMemory + 1, ledger.QueuedBytes + bytes);
        ledger.Accept(1, onDisk: false);
        return null;
    }

    public void Adopt(SpoolFrame frame)
    {
        _spooled.Enqueue(
            new(0, time.GetTimestamp())
            {
                Frame = frame,
                Count = frame.Count,
                Bytes = frame.MemoryBytes,
            }
        );
        ledger.Accept(frame.Count, onDisk: true);
    }

    /// <summary>Writes to the spool whatever has waited too long, or everything.</summary>
    public void SpoolNow(bool everything)
    {
        foreach (var parcel in _taken)
        {
            if (parcel.Frame is null && IsDue(parcel))
            {
                TrySpool(parcel);
            }
        }

        while (_fresh.TryPeek(out var oldest) && IsDue(oldest) && TrySpool(oldest))
        {
            _spooled.Enqueue(Dequeue());
            Forget(oldest);
        }

        bool IsDue(RecordBatch parcel) => everything || time.GetElapsedTime(parcel.CreatedAt) >= MaxTimeOnlyInMemory;
    }

    /// <summary>The next parcel to write. Its records are null if they must first be read from the spool.</summary>
    public RecordBatch? Take()
    {
        // Lone records that keep failing take turns with new parcels, which would otherwise starve behind them.
        var again = _taken.Find(p => p.Pause == default || time.GetElapsedTime(p.Pause.Since) >= p.Pause.Delay);
        _suspectWentLast = !_suspectWentLast && again is not null;
        return (_suspectWentLast || !_taken.TrueForAll(p => p is { Count: 1, Failures: > 0 }) ? again : null)
            ?? TakeNew()
            ?? again;
    }

    private RecordBatch? TakeNew()
    {
        // Taking turns shows new runs while a backlog drains, and drains it under load.
        _spoolGoesNext = !_spoolGoesNext;
        var canLoad =
            _spooled.TryPeek(out var spooled)
            && (ledger.QueuedBytes == 0 || ledger.QueuedBytes + spooled.Bytes <= options.MaxQueueBytes);
        var next =
            _taken.Count >= MaxSuspects ? null
            : canLoad && (_spoolGoesNext || _fresh.Count == 0) ? Hold(_spooled.Dequeue())
            : _fresh.Count > 0 ? Dequeue()
            : null;
        if (next is not null)
        {
            _taken.Add(next);
        }

        return next;
    }

    /// <summary>Sends a taken parcel to the back of those awaiting another try, whole or as its parts.</summary>
    public void Return(RecordBatch parcel, params ReadOnlySpan<RecordBatch> parts)
    {
        _taken.Remove(parcel);
        _taken.AddRange(parts);
    }

    public void Unpause() => _taken.ForEach(parcel => parcel.Pause = default);

    /// <summary>A taken parcel was delivered, or with a reason dropped.</summary>
    public void Settle(RecordBatch parcel, DropReason? dropped)
    {
        _taken.Remove(parcel);
        Forget(parcel);
        if (parcel.Frame is { } frame)
        {
            spool!.Release(frame);
        }

        ledger.Settle(parcel.Count, parcel.Frame is not null, dropped);
    }

    public bool HasPending(long upToSequence, bool countSpooled) =>
        _fresh.Concat(_taken).Concat(_spooled).Any(p => p.Sequence <= upToSequence && (countSpooled || p.Frame is null));

    /// <summary>Spools what it can and drops the rest.</summary>
    public void Close()
    {
        SpoolNow(everything: true);
        foreach (var parcel in _fresh.Concat(_taken).Where(p => p.Frame is null).ToList())
        {
            Settle(parcel, DropReason.Shutdown);
        }

        _fresh.Clear();
        spool?.Dispose();
    }

    // A quarter is left for a parcel that comes back from the spool.
    private bool HasRoomFor(long bytes) =>
        _recordsInMemory < options.MaxQueueRecords && ledger.QueuedBytes + bytes <= options.MaxQueueBytes / 4 * 3;

    private RecordBatch Dequeue()
    {
        var parcel = _fresh.Dequeue();
        _filling = parcel == _filling ? null : _filling;
        return parcel;
    }

    private bool TrySpool(RecordBatch parcel)
    {
        if ((parcel.Frame = spool?.TryAppend(parcel.Records!, parcel.Bytes)) is not null)
        {
            ledger.Spool(parcel.Count);
        }

        return parcel.Frame is not null;
    }

    private RecordBatch Hold(RecordBatch parcel)
    {
        (_recordsInMemory, ledger.QueuedBytes) = (_recordsInMemory + parcel.Count, ledger.QueuedBytes + parcel.Bytes);
        return parcel;
    }

    private void Forget(RecordBatch parcel) =>
        (parcel.Records, _recordsInMemory, ledger.QueuedBytes) = (
            null,
            _recordsInMemory - parcel.Count,
            ledger.QueuedBytes - parcel.Bytes
        );
}
