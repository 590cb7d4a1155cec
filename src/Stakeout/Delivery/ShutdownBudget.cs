using System.Diagnostics;

namespace Stakeout.Delivery;

/// <summary>One allowance of time for every stage of stopping: the signal, the host's stop, and disposal.</summary>
internal sealed class ShutdownBudget(TimeSpan total)
{
    /// <summary>Kept back for writing to the spool what could not be delivered.</summary>
    public static readonly TimeSpan Reserve = TimeSpan.FromMilliseconds(500);

    private long _spentTicks;

    public TimeSpan ForDelivery =>
        TimeSpan.FromTicks(
            Math.Max(0, total.Ticks - Math.Min(Reserve.Ticks, total.Ticks / 2) - Interlocked.Read(ref _spentTicks))
        );

    public void SpendSince(long timestamp) => Interlocked.Add(ref _spentTicks, Stopwatch.GetElapsedTime(timestamp).Ticks);
}
