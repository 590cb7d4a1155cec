using Stakeout.Delivery.Spooling;

namespace Stakeout.Delivery;

/// <summary>A batch of records on its way to a sink: in memory, on disk, or both.</summary>
/// <param name="sequence">Orders batches for a flush.</param>
/// <param name="createdAt">The timestamp at which its first record came.</param>
internal sealed class RecordBatch(long sequence, long createdAt)
{
    // Below every batch of this process, so every flush waits for what an earlier process left.
    private const long AdoptedSequence = 0;

    public long Sequence => sequence;

    public long CreatedAt => createdAt;

    /// <summary>Null while the batch is only on disk, and once it is settled.</summary>
    public List<MonitorRecord>? Records { get; set; }

    /// <summary>None while the batch is only in memory, and several once others were merged into it.</summary>
    public IReadOnlyList<SpoolFrame> Frames { get; set; } = [];

    public bool IsOnDisk => Frames.Count > 0;

    public int Count { get; private set; }

    /// <summary>The memory that its records take, or will take once they are read back.</summary>
    public long Bytes { get; private set; }

    /// <summary>Failures that the sink did not explain.</summary>
    public int Failures { get; set; }

    /// <summary>Those of the failures before which the sink had taken other records.</summary>
    public int Strikes { get; set; }

    /// <summary>How many writes the sink had taken when this batch last failed.</summary>
    public long SuccessesAtLastFailure { get; set; }

    /// <summary>It was refused, and waits to see whether other records are.</summary>
    public bool IsPutOff { get; set; }

    /// <summary>A lone record that was put off, and stays in memory so that it can be tried right after another is taken.</summary>
    public bool IsHeld { get; set; }

    /// <summary>A lone record that was put off, and must be tried before the success that has just come says nothing any more.</summary>
    public bool AwaitsVerdict { get; set; }

    /// <summary>It may itself be the reason why its writes fail, so others must get their turn.</summary>
    public bool IsSuspect => !AwaitsVerdict && (IsPutOff || (Count == 1 && Failures > 0));

    /// <summary>Set while a suspect lets others go first.</summary>
    public Pause Pause { get; set; }

    /// <summary>A batch that an earlier process left in the spool.</summary>
    public static RecordBatch Adopted(SpoolFrame frame, long adoptedAt) =>
        new(AdoptedSequence, adoptedAt)
        {
            Frames = [frame],
            Count = frame.Count,
            Bytes = frame.MemoryBytes,
        };

    /// <summary>One batch in place of several that were read back from the spool. It takes over their frames.</summary>
    public static RecordBatch Merged(List<RecordBatch> batches) =>
        new(batches.Min(batch => batch.Sequence), batches.Min(batch => batch.CreatedAt))
        {
            Records = [.. batches.SelectMany(batch => batch.Records!)],
            Frames = [.. batches.SelectMany(batch => batch.Frames)],
            Count = batches.Sum(batch => batch.Count),
            Bytes = batches.Sum(batch => batch.Bytes),
            IsPutOff = batches[0].IsPutOff,
            Failures = batches[0].Failures,
            SuccessesAtLastFailure = batches.Max(batch => batch.SuccessesAtLastFailure),
        };

    public void Add(MonitorRecord record, long bytes)
    {
        Records ??= [];
        Records.Add(record);
        Count++;
        Bytes += bytes;
    }

    /// <summary>Halves a batch that is in memory. The halves share its frames, which stay until both are settled.</summary>
    public RecordBatch[] Split()
    {
        foreach (var frame in Frames)
        {
            frame.Share();
        }

        var middle = Count / 2;
        return [Part(Records![..middle]), Part(Records[middle..])];
    }

    private RecordBatch Part(List<MonitorRecord> records) =>
        new(sequence, createdAt)
        {
            Records = records,
            Frames = Frames,
            Count = records.Count,
            Bytes = records.Sum(record => record.Bytes()),
            Failures = Failures,
            SuccessesAtLastFailure = SuccessesAtLastFailure,
        };
}
