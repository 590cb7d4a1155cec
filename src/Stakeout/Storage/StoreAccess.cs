namespace Stakeout.Storage;

/// <summary>What a connection to a store is for.</summary>
internal enum StoreAccess
{
    Read,

    /// <summary>A read whose answer may be a little behind, as a standby's is.</summary>
    LaggingRead,

    Delete,

    /// <summary>Writing rollups and the index of words.</summary>
    Upkeep,

    /// <summary>Writing notes, which a collector does with every request.</summary>
    Noting,
}
