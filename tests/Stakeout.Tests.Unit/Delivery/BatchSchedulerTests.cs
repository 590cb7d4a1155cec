using Stakeout.Delivery;
using static Stakeout.Delivery.BatchSource;

namespace Stakeout.Tests.Delivery;

public sealed class BatchSchedulerTests
{
    private static readonly Backlog DueSuspect = new()
    {
        FailedBatches = 1,
        HasRetryDue = true,
        OnlySuspectsFailed = true,
    };

    private readonly BatchScheduler _scheduler = new();

    [Fact]
    public void An_empty_backlog_gives_nothing() => Assert.Equal([None, None], Choices(default, 2));

    [Fact]
    public void Memory_alone_gets_every_turn() => Assert.Equal([Fresh, Fresh, Fresh], Choices(new() { HasFresh = true }, 3));

    [Fact]
    public void The_spool_alone_gets_every_turn() =>
        Assert.Equal([Spooled, Spooled, Spooled], Choices(new() { CanLoadSpooled = true }, 3));

    [Fact]
    public void The_spool_takes_turns_with_memory() =>
        Assert.Equal([Spooled, Fresh, Spooled, Fresh], Choices(new() { CanLoadSpooled = true, HasFresh = true }, 4));

    [Fact]
    public void A_failed_batch_that_is_no_suspect_goes_before_every_new_one()
    {
        var backlog = DueSuspect with { OnlySuspectsFailed = false, CanLoadSpooled = true, HasFresh = true };

        Assert.Equal([Retry, Retry, Retry, Retry], Choices(backlog, 4));
    }

    [Fact]
    public void Suspects_take_turns_with_new_batches()
    {
        var backlog = DueSuspect with { CanLoadSpooled = true, HasFresh = true };

        Assert.Equal([Retry, Spooled, Retry, Fresh, Retry, Spooled], Choices(backlog, 6));
    }

    [Fact]
    public void Suspects_get_every_turn_when_nothing_else_waits() =>
        Assert.Equal([Retry, Retry, Retry], Choices(DueSuspect, 3));

    [Fact]
    public void A_paused_suspect_leaves_every_turn_to_new_batches() =>
        Assert.Equal([Fresh, Fresh], Choices(DueSuspect with { HasRetryDue = false, HasFresh = true }, 2));

    [Fact]
    public void A_suspect_goes_first_when_its_pause_ends()
    {
        var due = DueSuspect with { HasFresh = true };
        _scheduler.Choose(due);
        _scheduler.Choose(due with { HasRetryDue = false });

        Assert.Equal(Retry, _scheduler.Choose(due));
    }

    [Theory]
    [InlineData(63, true)]
    [InlineData(64, false)]
    [InlineData(65, false)]
    public void Too_many_failed_batches_keep_new_ones_waiting(int failed, bool takesNew)
    {
        var backlog = DueSuspect with { FailedBatches = failed, HasRetryDue = false, HasFresh = true };

        Assert.Equal(takesNew ? Fresh : None, _scheduler.Choose(backlog));
    }

    [Fact]
    public void Too_many_failed_batches_are_still_retried() =>
        Assert.Equal([Retry, Retry], Choices(DueSuspect with { FailedBatches = 64, HasFresh = true }, 2));

    private BatchSource[] Choices(Backlog backlog, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => _scheduler.Choose(backlog))];
}
