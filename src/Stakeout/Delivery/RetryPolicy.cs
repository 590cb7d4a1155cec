namespace Stakeout.Delivery;

/// <summary>What to do with a parcel whose write failed.</summary>
internal enum Verdict
{
    Retry,
    Split,
    SetAside,
}

/// <summary>Decides on retries, without I/O.</summary>
internal sealed class RetryPolicy(TimeSpan maxDelay, Random random)
{
    private const int FailuresBeforeSplit = 3;

    // High enough that a sink that merely fails half its writes does not get a good record set aside.
    private const int StrikesBeforeSetAside = 30;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(5);

    private long _successes;

    public int ConsecutiveFailures { get; private set; }

    public void Succeeded() => (ConsecutiveFailures, _successes) = (0, _successes + 1);

    public Verdict Failed(RecordBatch parcel, Exception error)
    {
        if (error is RecordRejectedException)
        {
            return parcel.Count > 1 ? Verdict.Split : Verdict.SetAside;
        }

        ConsecutiveFailures++;
        if (error is SinkException)
        {
            return Verdict.Retry;
        }

        // The sink did not say whose fault it was. A record is blamed only when it keeps failing while others get through.
        parcel.Strikes += parcel.Failures++ > 0 && _successes > parcel.SuccessesAtLastFailure ? 1 : 0;
        parcel.SuccessesAtLastFailure = _successes;
        return parcel.Count > 1 ? (parcel.Failures >= FailuresBeforeSplit ? Verdict.Split : Verdict.Retry)
            : parcel.Strikes >= StrikesBeforeSetAside ? Verdict.SetAside
            : Verdict.Retry;
    }

    /// <summary>Doubles with each failure, and is jittered so that many processes do not return at once.</summary>
    public TimeSpan Delay(int failures, TimeSpan? retryAfter)
    {
        var ceiling = Math.Min(maxDelay.Ticks, FirstDelay.Ticks << Math.Clamp(failures - 1, 0, 20));
        var jittered = (long)(ceiling * (0.5 + (random.NextDouble() / 2)));
        return TimeSpan.FromTicks(Math.Max(jittered, Math.Min(retryAfter?.Ticks ?? 0, MaxRetryAfter.Ticks)));
    }
}
