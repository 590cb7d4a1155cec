using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using static Stakeout.Tests.Delivery.DeliveryRig;

namespace Stakeout.Tests.Delivery;

public sealed class SinkQueueTests : IDisposable
{
    private static readonly TimeSpan MaxTimeOnlyInMemory = TimeSpan.FromMilliseconds(600);
    private static readonly TimeSpan OneTick = TimeSpan.FromTicks(1);

    private readonly DeliveryRig _rig = new();
    private SinkCounters _counters;
    private Spool _spool;
    private SinkQueue _queue;

    public SinkQueueTests() => Open(withSpool: true);

    private Account Account => Account.Of(_counters.Status());

    private long QueuedBytes => _counters.Status().QueuedBytes;

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void Added_records_wait_in_memory()
    {
        Assert.Equal([null, null, null], Add(3));

        Assert.Equal(new Account(Accepted: 3, Pending: 3), Account);
        Assert.Equal(3 * RecordBytes, QueuedBytes);
        Assert.False(_queue.HasSpooled);
        Assert.Empty(_rig.Files);
    }

    [Fact]
    public void Delivery_leaves_nothing_behind()
    {
        Add(3);

        Assert.Equal(["1 2 3"], DeliverAll());
        Assert.Equal(new Account(Accepted: 3, Delivered: 3), Account);
        Assert.Equal(0, QueuedBytes);
    }

    [Fact]
    public void A_batch_ends_at_its_most_records()
    {
        _rig.Delivery.MaxBatchRecords = 2;
        Add(5);

        Assert.Equal(["1 2", "3 4", "5"], DeliverAll());
    }

    [Fact]
    public void A_batch_ends_at_a_quarter_of_the_queues_bytes()
    {
        _rig.Delivery.MaxQueueBytes = 8 * RecordBytes;
        Add(5);

        Assert.Equal(["1 2", "3 4", "5"], DeliverAll());
    }

    [Fact]
    public void A_taken_batch_gets_no_more_records()
    {
        Add(1);
        var taken = _queue.Take();

        Add(1);

        Assert.Equal("1", taken.Records.Ids());
        _queue.Settle(taken, dropped: null);
        Assert.Equal(["2"], DeliverAll());
    }

    [Fact]
    public void Taking_an_older_batch_leaves_the_newest_open()
    {
        _rig.Delivery.MaxBatchRecords = 2;
        Add(3);
        _queue.Settle(_queue.Take(), dropped: null);

        Add(1);

        Assert.Equal(["3 4"], DeliverAll());
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(2, false)]
    [InlineData(3, true)]
    public void A_second_batch_makes_a_write_worthwhile(int records, bool isWorthWriting)
    {
        _rig.Delivery.MaxBatchRecords = 2;
        Add(records);

        Assert.Equal(isWorthWriting, _queue.IsWorthWriting);
    }

    [Theory]
    [InlineData(-1, false)]
    [InlineData(0, true)]
    public void Much_content_makes_a_write_worthwhile(int charsPastTheMark, bool isWorthWriting)
    {
        var chars = (int)((64 * 1024) - RecordBytes) / sizeof(char);

        _queue.Add(Records.Run("large") with { InputsJson = new string('1', chars + charsPastTheMark) });

        Assert.Equal(isWorthWriting, _queue.IsWorthWriting);
    }

    [Fact]
    public void Without_a_spool_the_record_past_the_most_records_is_dropped()
    {
        Open(withSpool: false);
        _rig.Delivery.MaxQueueRecords = 2;

        Assert.Equal([null, null, DropReason.QueueFull], Add(3));
        Assert.Equal(new Account(Accepted: 3, Pending: 2, Dropped: 1), Account);
        Assert.Equal(["1 2"], DeliverAll());
    }

    [Fact]
    public void New_records_get_three_quarters_of_the_queues_bytes()
    {
        Open(withSpool: false);
        _rig.Delivery.MaxQueueBytes = 4 * RecordBytes;

        Assert.Equal([null, null, null, DropReason.QueueFull], Add(4));
    }

    [Fact]
    public void Delivery_makes_room_again()
    {
        Open(withSpool: false);
        _rig.Delivery.MaxQueueRecords = 2;
        Add(2);

        DeliverAll();

        Assert.Equal([null, null, DropReason.QueueFull], Add(3));
    }

    [Fact]
    public void A_full_queue_moves_to_the_spool()
    {
        _rig.Delivery.MaxQueueRecords = 2;

        Assert.Equal([null, null, null], Add(3));
        Assert.Equal(new Account(Accepted: 3, Pending: 3, Spooled: 2), Account);
        Assert.Equal(RecordBytes, QueuedBytes);
        Assert.Equal(["1 2", "3"], DeliverAll());
    }

    [Fact]
    public void A_drop_is_blamed_on_a_full_spool()
    {
        _rig.Delivery.MaxQueueRecords = 1;
        _rig.Delivery.MaxSpoolBytes = 1;
        Open(withSpool: true);

        Assert.Equal([null, DropReason.SpoolFull], Add(2));
        Assert.Equal([DropReason.SpoolFull], _counters.Status().DroppedByReason.Keys);
    }

    [Fact]
    public void A_batch_that_the_disk_refuses_stays_in_memory()
    {
        _rig.Delivery.MaxQueueRecords = 1;
        _rig.BreakSpoolFolder();
        Open(withSpool: true);

        Assert.Equal([null, DropReason.QueueFull], Add(2));
        Assert.Equal(new Account(Accepted: 2, Pending: 1, Dropped: 1), Account);
        Assert.Equal(["1"], DeliverAll());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_batch_is_spooled_once_it_has_waited_long_enough(bool isTaken)
    {
        Add(2);
        if (isTaken)
        {
            _queue.Take();
        }

        _rig.Time.Advance(MaxTimeOnlyInMemory - OneTick);
        _queue.SpoolNow(everything: false);
        Assert.Equal(0, Account.Spooled);

        _rig.Time.Advance(OneTick);
        _queue.SpoolNow(everything: false);
        Assert.Equal(new Account(Accepted: 2, Pending: 2, Spooled: 2), Account);
    }

    [Fact]
    public void Spooling_frees_the_memory_of_every_fresh_batch()
    {
        _rig.Delivery.MaxBatchRecords = 1;
        Add(3);

        _queue.SpoolNow(everything: true);

        Assert.True(_queue.HasSpooled);
        Assert.Equal(0, QueuedBytes);
        Assert.Null(_queue.Take().Records);
    }

    [Fact]
    public void A_taken_batch_is_copied_to_the_spool_only_once()
    {
        Add(2);
        var taken = _queue.Take();

        _queue.SpoolNow(everything: true);
        _queue.SpoolNow(everything: true);

        Assert.Equal(new Account(Accepted: 2, Pending: 2, Spooled: 2), Account);
        Assert.Equal("1 2", taken.Records.Ids());
        Assert.Equal(2 * RecordBytes, QueuedBytes);
    }

    [Fact]
    public void A_batch_that_comes_back_from_the_spool_counts_as_memory()
    {
        AddSpooled(2);

        _queue.Take();

        Assert.Equal(2 * RecordBytes, QueuedBytes);
        Assert.False(_queue.HasSpooled);
    }

    [Fact]
    public void Delivery_from_the_spool_leaves_nothing_behind()
    {
        AddSpooled(2);

        Assert.Equal(["1 2"], DeliverAll());
        Assert.Equal(new Account(Accepted: 2, Delivered: 2), Account);
        Assert.Equal(0, QueuedBytes);
        Assert.Empty(_rig.Files);
    }

    [Fact]
    public void The_spool_takes_turns_with_memory()
    {
        _rig.Delivery.MaxBatchRecords = 1;
        AddSpooled(2);
        Add(2);

        Assert.Equal(["1", "3", "2", "4"], DeliverAll());
    }

    [Theory]
    [InlineData(0, "1 2 3", "4")]
    [InlineData(1, "4", "1 2 3")]
    public void A_spooled_batch_waits_until_memory_has_room_for_it(int bytesShort, string first, string second)
    {
        AddSpooled(3);
        Add(1);

        _rig.Delivery.MaxQueueBytes = (4 * RecordBytes) - bytesShort;

        Assert.Equal([first, second], DeliverAll());
    }

    [Fact]
    public void A_spooled_batch_larger_than_the_queue_is_still_delivered()
    {
        AddSpooled(3);

        _rig.Delivery.MaxQueueBytes = RecordBytes;

        Assert.Equal(["1 2 3"], DeliverAll());
    }

    [Fact]
    public void An_adopted_batch_is_pending_for_every_flush()
    {
        _queue.Adopt(_spool.TryAppend(_rig.NewRecords(2), 2 * RecordBytes));

        Assert.Equal(new Account(Accepted: 2, Pending: 2, Spooled: 2), Account);
        Assert.True(_queue.HasPending(upToSequence: 0, countSpooled: true));
        Assert.Equal(["1 2"], DeliverAll());
    }

    [Fact]
    public void A_spooled_batch_is_still_awaited_while_it_is_written()
    {
        AddSpooled(2);

        _queue.Take();

        Assert.True(_queue.HasPending(_queue.LastSequence, countSpooled: true));
    }

    [Fact]
    public void A_returned_batch_is_tried_until_it_is_settled()
    {
        _rig.Delivery.MaxBatchRecords = 2;
        Add(4);

        _queue.Return(_queue.Take());
        _queue.Return(_queue.Take());

        Assert.Equal(["1 2", "3 4"], DeliverAll());
        Assert.Equal(new Account(Accepted: 4, Delivered: 4), Account);
    }

    [Fact]
    public void A_returned_half_goes_behind_the_other()
    {
        Add(4);
        _queue.ReturnInHalves(_queue.Take());

        _queue.Return(_queue.Take());

        Assert.Equal(["3 4", "1 2"], DeliverAll());
        Assert.Equal(new Account(Accepted: 4, Delivered: 4), Account);
        Assert.Equal(0, QueuedBytes);
    }

    [Fact]
    public void The_file_of_a_split_batch_stays_until_both_halves_are_settled()
    {
        Add(2);
        var batch = _queue.Take();
        _queue.SpoolNow(everything: true);
        _queue.ReturnInHalves(batch);

        _queue.Settle(_queue.Take(), dropped: null);
        Assert.Single(_rig.Files);

        _queue.Settle(_queue.Take(), DropReason.Rejected);
        Assert.Empty(_rig.Files);
        Assert.Equal(new Account(Accepted: 2, Delivered: 1, Dropped: 1), Account);
    }

    [Fact]
    public void A_suspect_does_not_starve_new_records()
    {
        Add(1);
        ReturnSuspect(TimeSpan.Zero);
        Add(1);

        _queue.Return(_queue.Take());

        Assert.Equal(["2", "1"], DeliverAll());
    }

    [Fact]
    public void A_suspect_waits_out_its_pause()
    {
        Add(1);
        ReturnSuspect(TimeSpan.FromSeconds(1));

        _rig.Time.Advance(TimeSpan.FromSeconds(1) - OneTick);
        Assert.Null(_queue.Take());

        _rig.Time.Advance(OneTick);
        Assert.Equal(["1"], DeliverAll());
    }

    [Fact]
    public void Unpausing_makes_a_suspect_due()
    {
        Add(1);
        ReturnSuspect(TimeSpan.FromHours(1));

        _queue.Unpause();

        Assert.Equal(["1"], DeliverAll());
    }

    [Fact]
    public void No_new_batch_is_taken_beside_sixty_four_suspects()
    {
        _rig.Delivery.MaxBatchRecords = 1;
        Add(65);

        for (var suspect = 0; suspect < 64; suspect++)
        {
            ReturnSuspect(TimeSpan.FromHours(1));
        }

        Assert.Null(_queue.Take());
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void A_batch_is_pending_in_every_state(bool isTaken, bool isOnDisk)
    {
        Add(1);
        if (isTaken)
        {
            _queue.Take();
        }

        _queue.SpoolNow(everything: isOnDisk);

        Assert.True(_queue.HasPending(_queue.LastSequence, countSpooled: true));
        Assert.Equal(!isOnDisk, _queue.HasPending(_queue.LastSequence, countSpooled: false));
    }

    [Fact]
    public void A_flush_waits_only_for_batches_up_to_its_mark()
    {
        _rig.Delivery.MaxBatchRecords = 1;
        Add(1);
        var mark = _queue.LastSequence;
        Add(1);
        Assert.True(_queue.HasPending(mark, countSpooled: true));

        _queue.Settle(_queue.Take(), dropped: null);

        Assert.False(_queue.HasPending(mark, countSpooled: true));
    }

    [Fact]
    public void Closing_leaves_everything_to_the_next_process()
    {
        _rig.Delivery.MaxBatchRecords = 2;
        Add(3);
        _queue.Take();

        _queue.Close();

        Assert.Equal(new Account(Accepted: 3, Pending: 3, Spooled: 3), Account);
        Assert.Equal([2, 1], _rig.OpenSpool().AdoptOrphans().Frames.Select(frame => frame.Count));
    }

    [Fact]
    public void Closing_without_a_spool_counts_everything_as_dropped()
    {
        Open(withSpool: false);
        _rig.Delivery.MaxBatchRecords = 2;
        Add(3);
        _queue.Take();

        _queue.Close();

        Assert.Equal(new Account(Accepted: 3, Dropped: 3), Account);
        Assert.Equal([DropReason.Shutdown], _counters.Status().DroppedByReason.Keys);
        Assert.False(_queue.HasPending(_queue.LastSequence, countSpooled: true));
    }

    private void Open(bool withSpool)
    {
        _counters = new SinkCounters("memory", _rig.Time);
        _spool = withSpool ? _rig.OpenSpool() : null;
        _queue = new SinkQueue(_rig.Delivery, _rig.Time, _spool, _counters);
    }

    /// <summary>Returns, for each record, why it was dropped.</summary>
    private DropReason?[] Add(int count) => [.. _rig.NewRecords(count).Select(_queue.Add)];

    private void AddSpooled(int count)
    {
        Add(count);
        _queue.SpoolNow(everything: true);
    }

    private void ReturnSuspect(TimeSpan pause)
    {
        var batch = _queue.Take();
        batch.Failures = 1;
        batch.Pause = new Pause(_rig.Time.GetTimestamp(), pause);
        _queue.Return(batch);
    }

    /// <summary>Returns the ids in each batch.</summary>
    private List<string> DeliverAll()
    {
        List<string> batches = [];
        while (_queue.Take() is { } batch)
        {
            batches.Add((batch.Records ?? _spool.Read(batch.Frames[0])).Ids());
            _queue.Settle(batch, dropped: null);
            Assert.True(batches.Count < 100, "The queue keeps giving batches.");
        }

        return batches;
    }
}
