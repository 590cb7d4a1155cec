using Stakeout.Collector.Merging;
using Stakeout.Delivery.Spooling;
using Stakeout.Diagnostics;
using Stakeout.Storage;

namespace Stakeout.Collector.Inbox;

/// <summary>Arrivals on disk, in the SDK's own spool files. Any thread adds to it, and one takes from it.</summary>
internal sealed class ArrivalSpool(MonitorStore store, StakeoutOptions options, FaultReporter faults) : IDisposable
{
    private const long BytesPerFrame = 2 * 1024 * 1024;
    private const long BytesPerTake = 8 * 1024 * 1024;

    private readonly Lock _lock = new();
    private readonly Spool _spool = new(FolderFor(store, options), options, faults);
    private readonly Queue<SpoolFrame> _waiting = new();
    private long _records;
    private long _lostRecords;

    /// <summary>Those that wait here, or have been taken and are not yet settled.</summary>
    public long Records => Interlocked.Read(ref _records);

    /// <summary>Those that were found damaged.</summary>
    public long LostRecords => Interlocked.Read(ref _lostRecords);

    /// <summary>True once all of it is on the disk. Otherwise a part may be, which does no harm when it comes again.</summary>
    public bool TryAdd(Arrival arrival)
    {
        foreach (var spans in Portions.Of(arrival.AsRecords(), int.MaxValue, BytesPerFrame, BytesOf))
        {
            List<MonitorRecord> records = [.. spans.SelectMany(span => span)];
            lock (_lock)
            {
                if (_spool.TryAppend(records, BytesOf(records)) is not { } frame)
                {
                    return false;
                }

                Enqueue(frame);
                if (!_spool.TryFlush(frame))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>Takes over some of what a stopped collector has left. True if there was any.</summary>
    public bool AdoptOrphans()
    {
        lock (_lock)
        {
            var adoption = _spool.AdoptOrphans();
            adoption.Frames.ForEach(Enqueue);
            Interlocked.Add(ref _lostRecords, adoption.LostRecords);
            return adoption.Frames.Count > 0;
        }
    }

    public void WarnOfStrandedRecords() => _spool.WarnOfStrandedRecords();

    /// <summary>The oldest frames, which must then be settled or returned. None if nothing waits.</summary>
    public List<SpoolFrame> Take(int maxFrames)
    {
        lock (_lock)
        {
            var frames = Portions.Of(_waiting, maxFrames, BytesPerTake, frame => frame.MemoryBytes).FirstOrDefault() ?? [];
            frames.ForEach(_ => _waiting.Dequeue());
            return frames;
        }
    }

    /// <summary>A damaged frame is counted and settled, and leaves the list.</summary>
    public Arrival Read(List<SpoolFrame> frames)
    {
        List<MonitorRecord> records = [];
        foreach (var frame in frames.ToList())
        {
            if (_spool.Read(frame) is { } read)
            {
                records.AddRange(read);
                continue;
            }

            Interlocked.Add(ref _lostRecords, frame.Count);
            frames.Remove(frame);
            Settle([frame]);
        }

        return Arrival.FromRecords(records);
    }

    public void Settle(List<SpoolFrame> frames)
    {
        lock (_lock)
        {
            frames.ForEach(_spool.Release);
            Interlocked.Add(ref _records, -frames.Sum(frame => (long)frame.Count));
        }
    }

    /// <summary>They go to the back, so that one which always fails holds up no other.</summary>
    public void Return(List<SpoolFrame> frames)
    {
        lock (_lock)
        {
            frames.ForEach(_waiting.Enqueue);
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _spool.Dispose();
        }
    }

    // Not under the service's name, which differs with the folder that the tool is started in.
    private static SpoolFolder FolderFor(MonitorStore store, StakeoutOptions options) =>
        new(
            SpoolFolder.RootFor(options),
            SpoolFolder.AppFolderName("stakeout-serve"),
            SpoolFolder.DestinationFolderName(store.AsCollector())
        );

    private static long BytesOf(List<MonitorRecord> records) => records.Sum(record => record.Bytes());

    private void Enqueue(SpoolFrame frame)
    {
        _waiting.Enqueue(frame);
        Interlocked.Add(ref _records, frame.Count);
    }
}
