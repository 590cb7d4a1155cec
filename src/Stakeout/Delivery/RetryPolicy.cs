namespace Stakeout.Delivery;

/// <summary>What to do with a batch whose write failed.</summary>
internal enum Verdict
{
    /// <summary>Try it again as it is.</summary>
    Retry,

    /// <summary>Try its halves apart, to find the record at fault.</summary>
    Split,

    /// <summary>Keep its only record at hand, and try it again as soon as another has been taken.</summary>
    Hold,

    /// <summary>Send it behind everything that waits, which may get through where it does not.</summary>
    Defer,

    /// <summary>Give up on its only record.</summary>
    SetAside,
}

/// <summary>Decides on retries for one sink. It does no I/O and is not thread-safe.</summary>
/// <remarks>
/// <para>
/// A <see cref="RecordRejectedException"/> blames the records, so the batch is halved until the one at fault is alone. A
/// <see cref="SinkException"/> blames the destination, so the batch is tried for ever. Any other exception could be either:
/// the batch is halved after a few tries, and a record is given up only when it keeps failing while others get through.
/// </para>
/// <para>
/// A <see cref="RefusalException"/> could be either too, but the destination is up, so the search starts at once. It is given a
/// number of steps. If no record has been taken by then, it is an outage, and batches are tried whole and by turns.
/// </para>
/// </remarks>
internal sealed class RetryPolicy(TimeSpan maxDelay, Random random)
{
    private const int FailuresBeforeSplit = 3;

    // High enough that a sink that merely fails half its writes does not get a good record set aside.
    private const int StrikesBeforeSetAside = 30;

    // Enough to pick a run of a dozen refused records out of a full batch.
    private const int MaxSearchSteps = 48;

    // Keeps the shift from overflowing in a long outage.
    private const int MaxDoublings = 20;

    private static readonly TimeSpan FirstDelay = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan MaxRetryAfter = TimeSpan.FromMinutes(5);

    private long _successes;
    private int _searchSteps;
    private bool _isTakingRecords;

    /// <summary>Failures since the last success. A rejection is none, since the sink is well.</summary>
    public int ConsecutiveFailures { get; private set; }

    public void Succeeded()
    {
        ConsecutiveFailures = 0;
        _successes++;
        _searchSteps = 0;
        _isTakingRecords = true;
    }

    public Verdict Failed(RecordBatch batch, Exception error)
    {
        var canSplit = batch.Count > 1;
        if (error is RecordRejectedException)
        {
            return canSplit ? Verdict.Split : Verdict.SetAside;
        }

        if (error is RefusalException)
        {
            return Refused(batch);
        }

        ConsecutiveFailures++;
        if (error is SinkException)
        {
            return Verdict.Retry;
        }

        CountUnexplainedFailure(batch);
        if (canSplit && batch.Failures >= FailuresBeforeSplit)
        {
            return Verdict.Split;
        }

        if (!canSplit && batch.Strikes >= StrikesBeforeSetAside)
        {
            return Verdict.SetAside;
        }

        return Verdict.Retry;
    }

    /// <summary>Doubles with each failure, and is jittered so that many processes do not return at once.</summary>
    /// <param name="failures">How many there have been in a row.</param>
    /// <param name="retryAfter">The wait that the destination asked for, which may pass the longest delay.</param>
    public TimeSpan Delay(int failures, TimeSpan? retryAfter)
    {
        var doublings = Math.Clamp(failures - 1, 0, MaxDoublings);
        var ceiling = Math.Min(maxDelay.Ticks, FirstDelay.Ticks << doublings);
        var halfToWhole = 0.5 + (random.NextDouble() / 2);
        var jittered = (long)(ceiling * halfToWhole);
        var asked = Math.Min(retryAfter?.Ticks ?? 0, MaxRetryAfter.Ticks);
        return TimeSpan.FromTicks(Math.Max(jittered, asked));
    }

    private Verdict Refused(RecordBatch batch)
    {
        var isAlone = batch.Count == 1;
        if (isAlone && _isTakingRecords && OthersGotThrough(batch))
        {
            return Verdict.SetAside;
        }

        _isTakingRecords = false;
        batch.Failures++;
        batch.SuccessesAtLastFailure = _successes;
        if (batch.IsHeld)
        {
            return Verdict.Hold;
        }

        if (_searchSteps >= MaxSearchSteps)
        {
            ConsecutiveFailures += batch.IsPutOff ? 1 : 0;
            return Verdict.Defer;
        }

        _searchSteps++;
        return isAlone ? Verdict.Hold : Verdict.Split;
    }

    private bool OthersGotThrough(RecordBatch batch) => batch.Failures > 0 && _successes > batch.SuccessesAtLastFailure;

    private void CountUnexplainedFailure(RecordBatch batch)
    {
        if (OthersGotThrough(batch))
        {
            batch.Strikes++;
        }

        batch.Failures++;
        batch.SuccessesAtLastFailure = _successes;
    }
}
