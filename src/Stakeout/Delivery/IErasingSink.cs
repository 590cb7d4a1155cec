namespace Stakeout.Delivery;

/// <summary>A sink from which users and threads can be erased, and what delivery logs and counts of that.</summary>
internal interface IErasingSink
{
    /// <summary>Tells which records a write left out, because they belong to what was erased.</summary>
    event Action<List<MonitorRecord>>? RecordsDiscarded;

    /// <summary>Tells what an erasure could not do, where its caller gets only a count.</summary>
    event Action<string>? ErasureIncomplete;
}
