using Stakeout.Collector.Merging;

namespace Stakeout.Tests.Collector.Merging;

public sealed class KeyLocksTests
{
    private readonly KeyLocks _locks = new();
    private readonly TaskCompletionSource _release = new();

    [Fact]
    public async Task Work_on_other_keys_does_not_wait()
    {
        var holding = _locks.RunAsync(["a", "b"], () => _release.Task);

        await _locks.RunAsync(["c"], () => Task.CompletedTask);

        Assert.False(holding.IsCompleted);
    }

    [Fact]
    public async Task Work_that_shares_a_key_waits_also_for_work_that_fails()
    {
        var holding = _locks.RunAsync(["a", "b"], () => _release.Task);
        var waiting = _locks.RunAsync(["b", "c"], () => Task.CompletedTask);
        Assert.False(waiting.IsCompleted);

        _release.SetException(new IOException());

        await Assert.ThrowsAsync<IOException>(() => holding);
        await waiting;
    }
}
