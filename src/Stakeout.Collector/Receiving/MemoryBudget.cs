using Stakeout.Buffers;

namespace Stakeout.Collector.Receiving;

/// <summary>The memory that all requests under way may use together: two thirds of what the process may use. Thread-safe.</summary>
/// <remarks>
/// Small requests have a share of their own, so that they never wait behind large ones. The last third is for the server
/// itself, its pages, what it remembers of traces, and garbage.
/// </remarks>
internal sealed class MemoryBudget
{
    // Enough for the largest body at its dearest. More would only let more requests queue at the store.
    private const long MaxBytes = 4L * 1024 * 1024 * 1024;
    private const int SmallShareOneIn = 8;

    public MemoryBudget(long bytes)
    {
        Small = new(bytes / SmallShareOneIn);
        Large = new(bytes - Small.Capacity);
    }

    public ByteBudget Small { get; }

    public ByteBudget Large { get; }

    public bool HasWaiters => Small.HasWaiters || Large.HasWaiters;

    /// <summary>It follows the heap's limit, else the container's, else the machine's memory.</summary>
    public static MemoryBudget OfThisProcess() => new(Math.Min(2 * ProcessMemory.Share(oneIn: 3, MaxBytes), MaxBytes));
}
