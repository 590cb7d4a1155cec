namespace Stakeout.Delivery;

/// <summary>What a store has to tell beside the result of a write, for delivery to log and count.</summary>
internal interface IStoreEvents
{
    /// <summary>Tells which records a write left out, because they belong to what was erased.</summary>
    event Action<List<MonitorRecord>>? RecordsDiscarded;

    /// <summary>Tells what an erasure could not do, where its caller gets only a count.</summary>
    event Action<string>? ErasureIncomplete;

    /// <summary>Tells of something that the store has mended or works around, and that an operator should know.</summary>
    event Action<string>? Noticed;

    /// <summary>Tells why the rollups or the index of words could not be brought up to date.</summary>
    event Action<Exception>? UpkeepFailed;
}
