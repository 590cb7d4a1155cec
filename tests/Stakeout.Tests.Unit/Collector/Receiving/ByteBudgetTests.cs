using Stakeout.Collector.Receiving;

namespace Stakeout.Tests.Collector.Receiving;

public sealed class ByteBudgetTests
{
    private readonly ByteBudget _budget = new(capacity: 100);

    [Fact]
    public async Task A_waiter_is_served_once_enough_is_given_back()
    {
        await TakeAsync(80);
        var waiting = TakeAsync(50);

        _budget.GiveBack(29);
        Assert.True(_budget.HasWaiters);
        _budget.GiveBack(1);

        Assert.True(await waiting);
    }

    [Fact]
    public async Task A_newcomer_does_not_overtake_a_waiter()
    {
        await TakeAsync(80);
        _ = TakeAsync(50);

        Assert.False(TakeAsync(1).IsCompleted);
    }

    [Fact]
    public async Task A_waiter_that_gives_up_lets_the_next_through()
    {
        using var giveUp = new CancellationTokenSource();
        await TakeAsync(80);
        var first = _budget.TryTakeAsync(50, held: 0, giveUp.Token);
        var second = TakeAsync(20);

        await giveUp.CancelAsync();

        Assert.False(await first);
        Assert.True(await second);
    }

    [Fact]
    public async Task Of_two_that_would_wait_for_each_other_the_later_is_turned_away()
    {
        await TakeAsync(40);
        await TakeAsync(40);

        var earlier = TakeAsync(30, held: 40);
        Assert.False(await TakeAsync(30, held: 40));
        _budget.GiveBack(40);

        Assert.True(await earlier);
    }

    [Fact]
    public async Task Only_so_many_wait()
    {
        await TakeAsync(100);
        for (var i = 0; i < ByteBudget.MaxWaiters; i++)
        {
            Assert.False(TakeAsync(1).IsCompleted);
        }

        Assert.False(await TakeAsync(1));
    }

    private Task<bool> TakeAsync(long wanted, long held = 0) => _budget.TryTakeAsync(wanted, held, CancellationToken.None);
}
