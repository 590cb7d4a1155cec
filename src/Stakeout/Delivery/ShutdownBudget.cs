using System.Diagnostics;

namespace Stakeout.Delivery;

/// <summary>
/// One allowance of time for every stage of stopping: the signal, the host's stop, and disposal. Thread-safe.
/// </summary>
internal sealed class ShutdownBudget(TimeSpan total)
{
    /// <summary>Kept back for writing to the spool what could not be delivered.</summary>
    public static readonly TimeSpan Reserve = TimeSpan.FromMilliseconds(500);

    private long _spentTicks;

    /// <summary>What is left for waiting on sinks.</summary>
    public TimeSpan ForDelivery
    {
        get
        {
            // A short allowance is shared equally.
            var reserved = Math.Min(Reserve.Ticks, total.Ticks / 2);
            var left = total.Ticks - reserved - Interlocked.Read(ref _spentTicks);
            return TimeSpan.FromTicks(Math.Max(0, left));
        }
    }

    /// <param name="timestamp">From <see cref="Stopwatch.GetTimestamp"/>.</param>
    public void SpendSince(long timestamp) => Interlocked.Add(ref _spentTicks, Stopwatch.GetElapsedTime(timestamp).Ticks);
}
