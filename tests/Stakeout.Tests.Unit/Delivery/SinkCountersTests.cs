using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

public sealed class SinkCountersTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly SinkCounters _counters;

    public SinkCountersTests() => _counters = new SinkCounters("memory", _time);

    private Account Account => Account.Of(_counters.Status());

    [Fact]
    public void Accepted_records_are_pending_where_they_lie()
    {
        _counters.Accept(3, onDisk: false);
        _counters.Accept(4, onDisk: true);

        Assert.Equal(new Account(Accepted: 7, Pending: 7, Spooled: 4), Account);
    }

    [Fact]
    public void Spooling_moves_pending_records_to_disk()
    {
        _counters.Accept(5, onDisk: false);

        _counters.Spool(2);

        Assert.Equal(new Account(Accepted: 5, Pending: 5, Spooled: 2), Account);
    }

    [Theory]
    [InlineData(false, 5)]
    [InlineData(true, 3)]
    public void Delivered_records_leave_the_place_where_they_lay(bool onDisk, int stillSpooled)
    {
        _counters.Accept(5, onDisk: false);
        _counters.Accept(5, onDisk: true);

        _counters.Settle(2, onDisk, dropped: null);

        Assert.Equal(new Account(Accepted: 10, Delivered: 2, Pending: 8, Spooled: stillSpooled), Account);
        Assert.Null(_counters.Status().LastDroppedAt);
    }

    [Fact]
    public void Drops_add_up_by_reason()
    {
        _counters.Accept(10, onDisk: false);

        _counters.Settle(1, onDisk: false, DropReason.Rejected);
        _counters.Settle(2, onDisk: false, DropReason.Rejected);
        _counters.Settle(4, onDisk: false, DropReason.Shutdown);

        Assert.Equal(new Account(Accepted: 10, Pending: 3, Dropped: 7), Account);
        Assert.Equal(3, _counters.Status().DroppedByReason[DropReason.Rejected]);
        Assert.Equal(4, _counters.Status().DroppedByReason[DropReason.Shutdown]);
    }

    [Fact]
    public void Refused_records_count_as_accepted_then_dropped()
    {
        _counters.Refuse(3, DropReason.QueueFull);

        Assert.Equal(new Account(Accepted: 3, Dropped: 3), Account);
        Assert.Equal([DropReason.QueueFull], _counters.Status().DroppedByReason.Keys);
        Assert.Equal(_time.GetUtcNow(), _counters.Status().LastDroppedAt);
    }

    [Fact]
    public void Refusing_nothing_is_no_drop()
    {
        _counters.Refuse(0, DropReason.Corrupt);

        Assert.Empty(_counters.Status().DroppedByReason);
        Assert.Null(_counters.Status().LastDroppedAt);
    }

    [Fact]
    public void The_latest_failure_is_shown()
    {
        _counters.Fail("first");
        _counters.Fail("second");

        Assert.Equal(2, _counters.Status().FailedWrites);
        Assert.Equal("memory: 0 delivered, 0 pending (0 on disk), 0 dropped. second", _counters.Status().ToString());
    }

    [Fact]
    public void Recovery_clears_only_the_error()
    {
        _counters.Fail("down");

        _counters.Recover();

        Assert.Null(_counters.Status().Error);
        Assert.Equal(1, _counters.Status().FailedWrites);
    }

    [Fact]
    public void Unprocessed_work_counts_as_pending_in_memory()
    {
        _counters.Accept(2, onDisk: true);

        Assert.Equal(new Account(Accepted: 7, Pending: 7, Spooled: 2), Account.Of(_counters.Snapshot(unprocessed: 5)));
    }

    [Fact]
    public void A_snapshot_does_not_change_afterwards()
    {
        var before = _counters.Status();

        _counters.Refuse(1, DropReason.QueueFull);

        Assert.Equal(0, before.Dropped);
    }

    [Fact]
    public void A_flush_result_sums_up_every_sink()
    {
        _counters.Accept(2, onDisk: true);

        var result = new FlushResult(completed: false, new MonitorStatus([_counters.Status(), _counters.Status()], faults: 0));

        Assert.Equal(4, result.Pending);
        Assert.Equal(
            "memory: 0 delivered, 2 pending (2 on disk), 0 dropped; memory: 0 delivered, 2 pending (2 on disk), 0 dropped",
            result.ToString()
        );
    }
}
