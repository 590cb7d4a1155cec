using Stakeout.Delivery.Spooling;

namespace Stakeout.Delivery;

/// <summary>A batch of records on its way to a sink: in memory, on disk, or both.</summary>
internal sealed class RecordBatch(long sequence, long createdAt)
{
    /// <summary>Orders parcels for a flush. Zero for an earlier process's.</summary>
    public long Sequence => sequence;

    public long CreatedAt => createdAt;

    /// <summary>Null while the parcel is only on disk.</summary>
    public List<MonitorRecord>? Records { get; set; }

    public SpoolFrame? Frame { get; set; }

    public int Count { get; set; }

    public long Bytes { get; set; }

    /// <summary>Failures that the sink did not explain.</summary>
    public int Failures { get; set; }

    /// <summary>Those of the failures before which the sink had taken other records.</summary>
    public int Strikes { get; set; }

    public long SuccessesAtLastFailure { get; set; }

    /// <summary>When and for how long a suspect record was told to let others go first.</summary>
    public (long Since, TimeSpan Delay) Pause { get; set; }

    public RecordBatch[] Split()
    {
        Frame?.Share();
        return [Part(Records![..(Count / 2)]), Part(Records[(Count / 2)..])];

        RecordBatch Part(List<MonitorRecord> records) =>
            new(sequence, createdAt)
            {
                Records = records,
                Frame = Frame,
                Count = records.Count,
                Bytes = records.Sum(r => r.Bytes()),
                Failures = Failures,
                SuccessesAtLastFailure = SuccessesAtLastFailure,
            };
    }
}
