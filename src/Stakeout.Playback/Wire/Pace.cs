namespace Stakeout.Playback.Wire;

/// <summary>Turns the times of a recording into the waits of a replay.</summary>
internal static class Pace
{
    /// <summary>How long it still is until something is due, in whole milliseconds that a timer accepts.</summary>
    /// <param name="recordedMs">When it happened, from the start of the request.</param>
    /// <param name="speed">A multiple of the recorded speed; null for at once.</param>
    /// <param name="elapsed">Since the start of the replayed request.</param>
    public static TimeSpan TimeUntil(double recordedMs, double? speed, TimeSpan elapsed)
    {
        if (speed is null)
        {
            return TimeSpan.Zero;
        }

        var remainingMs = (recordedMs / speed.Value) - elapsed.TotalMilliseconds;
        return remainingMs > 0 ? TimeSpan.FromMilliseconds(Math.Min(Math.Ceiling(remainingMs), int.MaxValue)) : TimeSpan.Zero;
    }
}
