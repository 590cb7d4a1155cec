using System.Diagnostics;
using System.Runtime;

namespace Stakeout.Benchmarks;

/// <summary>
/// What one operation costs: time and allocation on its own thread, and CPU time, allocation and collection pauses in the
/// whole process.
/// </summary>
internal readonly record struct Cost(
    double Microseconds,
    double Bytes,
    double AllCpuMicroseconds,
    double AllBytes,
    double PauseMicroseconds
)
{
    public static Cost operator -(Cost a, Cost b) =>
        new(
            a.Microseconds - b.Microseconds,
            a.Bytes - b.Bytes,
            a.AllCpuMicroseconds - b.AllCpuMicroseconds,
            a.AllBytes - b.AllBytes,
            a.PauseMicroseconds - b.PauseMicroseconds
        );

    public static Cost Median(IReadOnlyCollection<Cost> costs)
    {
        return new(
            Of(c => c.Microseconds),
            Of(c => c.Bytes),
            Of(c => c.AllCpuMicroseconds),
            Of(c => c.AllBytes),
            Of(c => c.PauseMicroseconds)
        );

        double Of(Func<Cost, double> figure) => costs.Select(figure).Median();
    }
}

/// <summary>An operation, and what finishes its background work.</summary>
internal sealed record Work(Action Operation, Action? Drain = null);

/// <summary>Measures what operations cost.</summary>
internal static class Meter
{
    private const int Rounds = 21;
    private const int MaxWarmUpPeriods = 20;
    private const double WarmUpPeriodSeconds = 1.5;
    private const int MaxMethodsCompiledWhenWarm = 5;

    /// <summary>
    /// Runs the sides in turn, round after round, so that a drift in the machine's speed hits all alike. That matters because
    /// the figures are small differences between large times. Returns each side's costs by round.
    /// </summary>
    public static Cost[][] Interleave(int operations, params Work[] sides)
    {
        WarmUp(operations, sides);
        var rounds = Enumerable
            .Range(0, Rounds)
            .Select(_ => Array.ConvertAll(sides, side => Measure(operations, side)))
            .ToArray();
        return [.. sides.Select((_, side) => Array.ConvertAll(rounds, round => round[side]))];
    }

    public static Cost Added(Cost[] side, Cost[] baseline) => Cost.Median([.. side.Zip(baseline, (a, b) => a - b)]);

    // Until the JIT has nothing left to optimise, which on two cores can take many seconds.
    private static void WarmUp(int operations, Work[] sides)
    {
        long compiled = 0;
        for (var period = 0; period < MaxWarmUpPeriods; period++)
        {
            if (JitInfo.GetCompiledMethodCount() - compiled <= MaxMethodsCompiledWhenWarm)
            {
                return;
            }

            compiled = JitInfo.GetCompiledMethodCount();
            var clock = Stopwatch.StartNew();
            while (clock.Elapsed.TotalSeconds < WarmUpPeriodSeconds)
            {
                foreach (var side in sides)
                {
                    Measure(operations, side);
                }
            }
        }
    }

    private static Cost Measure(int operations, Work work)
    {
        // So that no side pays for collecting another's garbage.
        GC.Collect();
        var cpu = Environment.CpuUsage.TotalTime;
        var allBytes = GC.GetTotalAllocatedBytes(precise: true);
        var paused = GC.GetTotalPauseDuration();
        var bytes = GC.GetAllocatedBytesForCurrentThread();
        var start = Stopwatch.GetTimestamp();
        for (var i = 0; i < operations; i++)
        {
            work.Operation();
        }

        var elapsed = Stopwatch.GetElapsedTime(start);
        var allocated = GC.GetAllocatedBytesForCurrentThread() - bytes;
        work.Drain?.Invoke();
        double count = operations;
        return new(
            Microseconds: elapsed.TotalMicroseconds / count,
            Bytes: allocated / count,
            AllCpuMicroseconds: (Environment.CpuUsage.TotalTime - cpu).TotalMicroseconds / count,
            AllBytes: (GC.GetTotalAllocatedBytes(precise: true) - allBytes) / count,
            PauseMicroseconds: (GC.GetTotalPauseDuration() - paused).TotalMicroseconds / count
        );
    }
}
