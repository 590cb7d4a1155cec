namespace Stakeout.Recording;

/// <summary>A point in a run: the wall time, the monotonic timestamp behind it, and its place among the run's events.</summary>
internal readonly record struct RunTimestamp(DateTimeOffset Time, long Timestamp, long Sequence);
