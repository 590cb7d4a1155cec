namespace Stakeout;

/// <summary>Whether a run or step is still going, or how it ended.</summary>
public enum RecordStatus
{
    /// <summary>It has not ended.</summary>
    Running,

    /// <summary>It ended normally.</summary>
    Completed,

    /// <summary>It ended with an error.</summary>
    Failed,

    /// <summary>It was cancelled, or its stream was not read to the end.</summary>
    Cancelled,

    /// <summary>It is stored as running, but its process stopped reporting on it. Only readers see this status.</summary>
    Abandoned,
}
