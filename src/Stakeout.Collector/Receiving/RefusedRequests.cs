using System.Collections.Concurrent;

namespace Stakeout.Collector.Receiving;

/// <summary>Counts the senders' requests that were refused, by HTTP status, also for gRPC. Thread-safe.</summary>
internal sealed class RefusedRequests
{
    private readonly ConcurrentDictionary<int, long> _byStatus = [];

    /// <summary>Returns how many with this status there have been.</summary>
    public long Add(int status) => _byStatus.AddOrUpdate(status, 1, static (_, count) => count + 1);

    public SortedDictionary<int, long> Snapshot() => new(_byStatus.ToArray().ToDictionary());
}
