using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>What one request holds of the <see cref="MemoryBudget"/>, until it is disposed. Not thread-safe.</summary>
/// <remarks>
/// Memory is taken before it is allocated: first for the body as it arrives, then for the work on it. Both throw
/// <see cref="InputException"/> for what can never fit, and <see cref="BusyException"/> for what does not fit now.
/// </remarks>
internal sealed class RequestMemory(MemoryBudget budget, TimeProvider time, CancellationToken aborted) : IDisposable
{
    /// <summary>In each share of the budget. More would only queue at the store, and use up its connections.</summary>
    public const int MaxRequestsAtWork = 32;

    private const int Megabyte = 1024 * 1024;
    private const int MaxSmallBodyBytes = Megabyte;
    private const int MinSmallRequestsAtWork = 4;

    // Over the whole request. Exporters give up after ten seconds, and need some of them to try again.
    private TimeSpan _patienceLeft = TimeSpan.FromSeconds(5);
    private ByteBudget _share = budget.Small;
    private long _held;

    public bool AreOthersWaiting => budget.HasWaiters;

    /// <summary>From now on holds just so much, for the body's buffers.</summary>
    public Task HoldBodyAsync(long bytes) => HoldAsync(bytes, isLarge: bytes > MaxSmallBodyBytes);

    /// <summary>Holds so much on top of the body.</summary>
    public Task AddWorkAsync(long bytes)
    {
        var total = _held + bytes;
        var isLarge = _share == budget.Large || total > budget.Small.Capacity / MinSmallRequestsAtWork;
        var least = (isLarge ? budget.Large : budget.Small).Capacity / MaxRequestsAtWork;
        return HoldAsync(Math.Max(total, least), isLarge);
    }

    /// <exception cref="InputException">So many bytes can never be had.</exception>
    public void RequirePossible(long bytes)
    {
        if (bytes <= budget.Large.Capacity)
        {
            return;
        }

        var cause =
            $"The request needs at least {(bytes + Megabyte - 1) / Megabyte} MB of memory, which is larger than this "
            + $"collector's limit of {budget.Large.Capacity / Megabyte} MB for one. "
            + "Send smaller batches or shorter attributes, or give the collector more memory.";
        throw new InputException(cause) { IsTooLarge = true };
    }

    public void Dispose()
    {
        _share.GiveBack(_held);
        _held = 0;
    }

    private async Task HoldAsync(long bytes, bool isLarge)
    {
        RequirePossible(bytes);
        if (isLarge && _share != budget.Large)
        {
            await TakeAsync(budget.Large, bytes, held: 0).ConfigureAwait(false);
            _share.GiveBack(_held);
            _share = budget.Large;
        }
        else if (bytes > _held)
        {
            await TakeAsync(_share, bytes - _held, _held).ConfigureAwait(false);
        }
        else
        {
            _share.GiveBack(_held - bytes);
        }

        _held = bytes;
    }

    private async Task TakeAsync(ByteBudget share, long wanted, long held)
    {
        using var patience = new CancellationTokenSource(_patienceLeft, time);
        using var giveUp = CancellationTokenSource.CreateLinkedTokenSource(patience.Token, aborted);
        var began = time.GetTimestamp();
        if (!await share.TryTakeAsync(wanted, held, giveUp.Token).ConfigureAwait(false))
        {
            aborted.ThrowIfCancellationRequested();
            throw new BusyException();
        }

        var left = _patienceLeft - time.GetElapsedTime(began);
        _patienceLeft = left > TimeSpan.Zero ? left : TimeSpan.Zero;
    }
}
