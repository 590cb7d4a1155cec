namespace Stakeout.Recording;

/// <summary>A point in a run: the wall time, the monotonic timestamp behind it, and its place among the run's events.</summary>
internal readonly record struct RunTimestamp(DateTimeOffset Time, long Timestamp, long Sequence);

/// <summary>
/// Reads the wall clock once and a monotonic clock after that, so that a run's events keep their order when the system
/// time is changed. No two get the same microsecond, so ordering by time alone is right in SQL.
/// </summary>
internal sealed class RunClock
{
    private readonly TimeProvider _time;
    private readonly long _originTimestamp;
    private readonly long _originMicroseconds;
    private long _lastMicroseconds;
    private long _sequence;

    public RunClock(TimeProvider time)
    {
        _time = time;
        _originTimestamp = time.GetTimestamp();
        _originMicroseconds = time.GetUtcNow().UtcTicks / TimeSpan.TicksPerMicrosecond;
    }

    public RunTimestamp Now()
    {
        var timestamp = _time.GetTimestamp();
        return new(Claim(Microseconds(timestamp), mayBeEarlier: false), timestamp, Interlocked.Increment(ref _sequence));
    }

    /// <summary>A moment that has already passed, placed after <paramref name="after"/>.</summary>
    public RunTimestamp Past(long timestamp, RunTimestamp? after)
    {
        var microseconds = Math.Max(Microseconds(timestamp), ((after?.Time.UtcTicks ?? 0) / TimeSpan.TicksPerMicrosecond) + 1);
        return new(Claim(microseconds, mayBeEarlier: true), timestamp, Interlocked.Increment(ref _sequence));
    }

    private long Microseconds(long timestamp) =>
        _originMicroseconds + (_time.GetElapsedTime(_originTimestamp, timestamp).Ticks / TimeSpan.TicksPerMicrosecond);

    private DateTimeOffset Claim(long microseconds, bool mayBeEarlier)
    {
        const int TieMicroseconds = 100;
        while (true)
        {
            var last = Volatile.Read(ref _lastMicroseconds);
            var claimed =
                mayBeEarlier && microseconds < last - TieMicroseconds ? microseconds : Math.Max(microseconds, last + 1);
            if (claimed < last || Interlocked.CompareExchange(ref _lastMicroseconds, claimed, last) == last)
            {
                return new(claimed * TimeSpan.TicksPerMicrosecond, TimeSpan.Zero);
            }
        }
    }
}
