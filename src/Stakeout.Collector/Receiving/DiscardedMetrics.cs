namespace Stakeout.Collector.Receiving;

/// <summary>Counts the requests with metrics, which are answered as taken and never read. Thread-safe.</summary>
internal sealed class DiscardedMetrics
{
    private long _requests;

    public long Requests => Interlocked.Read(ref _requests);

    public void Add() => Interlocked.Increment(ref _requests);
}
