namespace Stakeout;

/// <summary>How much of its prompts, replies, arguments and results a record holds.</summary>
public enum ContentState
{
    /// <summary>All of it, redacted.</summary>
    Full,

    /// <summary>A length limit cut some of it; each cut is marked in place.</summary>
    Cut,

    /// <summary>Keyed hashes stand in for it.</summary>
    Hashed,

    /// <summary>None, by the settings.</summary>
    NotCaptured,

    /// <summary>None, because a body was too large or too deeply nested.</summary>
    OverLimit,

    /// <summary>None, because there was no memory for it, or it came faster than it could be processed.</summary>
    Shed,

    /// <summary>
    /// All of it, redacted and encrypted, as a sink gets it. From <see cref="IMonitorStore"/>, it means that the content could
    /// not be opened, and that each value is a label which names its key.
    /// </summary>
    Encrypted,

    /// <summary>None any more, because retention has deleted it from the store.</summary>
    Expired,
}
