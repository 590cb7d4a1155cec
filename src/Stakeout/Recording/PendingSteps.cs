using System.Collections.Concurrent;

namespace Stakeout.Recording;

/// <summary>The hand-over from the app's threads to the pipeline: bounded, and never blocking.</summary>
internal sealed class PendingSteps(DeliveryOptions options)
{
    private readonly ConcurrentQueue<Item> _items = new();
    private int _starts,
        _ends;
    private long _bytes;

    public int Count => Volatile.Read(ref _starts) + Ends;

    /// <summary>Ended recordings that no sink's queue has yet.</summary>
    public int Ends => Volatile.Read(ref _ends);

    /// <summary>Checked before adding, so that one large call gets through an empty queue.</summary>
    public bool IsFullOfContent => Volatile.Read(ref _bytes) >= options.MaxQueueBytes;

    /// <summary>A step's start only shows it as running, so under load it is left out first. A run's also begins its heartbeat.</summary>
    public void AddStart(LiveOperation recording)
    {
        if (Count < options.MaxQueueRecords / (recording is LiveRun ? 2 : 4))
        {
            Interlocked.Increment(ref _starts);
            _items.Enqueue(new(recording, null, 0));
        }
    }

    public bool TryAddEnd(LiveOperation recording, Outcome outcome, long bytes)
    {
        if (Count >= options.MaxQueueRecords)
        {
            return false;
        }

        Interlocked.Increment(ref _ends);
        if (bytes > 0)
        {
            Interlocked.Add(ref _bytes, bytes);
        }

        _items.Enqueue(new(recording, outcome, bytes));
        return true;
    }

    public bool TryTake(out Item item) => _items.TryDequeue(out item);

    /// <summary>Taken items still count until this is called, when they are in the sinks' queues.</summary>
    public void Done(int starts, int ends, long bytes)
    {
        Interlocked.Add(ref _starts, -starts);
        Interlocked.Add(ref _ends, -ends);
        Interlocked.Add(ref _bytes, -bytes);
    }

    /// <summary>Without an outcome, a start.</summary>
    internal readonly record struct Item(LiveOperation Recording, Outcome? Outcome, long Bytes);
}
