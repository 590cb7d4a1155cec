namespace Stakeout;

/// <summary>How a record in memory stands to encryption. It is not stored.</summary>
internal enum Sealing
{
    /// <summary>It is as its run recorded it, or as it was read from a store or a file.</summary>
    None,

    /// <summary>It belongs to an encrypted run, and is readable. It must not be stored as it is.</summary>
    Due,

    /// <summary>It was sealed just now.</summary>
    Done,
}
