namespace Stakeout.Storage.Rollups;

/// <summary>The steps that rank highest by some number, each known by when its run started, which an index finds.</summary>
internal sealed class Leaders
{
    private readonly PriorityQueue<long, double> _runStartTicks = new();

    public IEnumerable<DateTimeOffset> RunStarts =>
        _runStartTicks.UnorderedItems.Select(item => new DateTimeOffset(item.Element, TimeSpan.Zero)).Distinct();

    public void Add(long runStartTicks, double rank)
    {
        if (_runStartTicks.Count < StepSearch.Limit)
        {
            _runStartTicks.Enqueue(runStartTicks, rank);
        }
        else
        {
            _runStartTicks.EnqueueDequeue(runStartTicks, rank);
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write7BitEncodedInt(_runStartTicks.Count);
        foreach (var (ticks, rank) in _runStartTicks.UnorderedItems)
        {
            writer.Write(ticks);
            writer.Write(rank);
        }
    }

    /// <summary>Adds what <see cref="Write"/> wrote.</summary>
    public void AddFrom(BinaryReader reader)
    {
        for (var count = reader.Read7BitEncodedInt(); count > 0; count--)
        {
            Add(runStartTicks: reader.ReadInt64(), rank: reader.ReadDouble());
        }
    }
}
