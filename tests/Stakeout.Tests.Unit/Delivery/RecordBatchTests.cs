using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;

namespace Stakeout.Tests.Delivery;

public sealed class RecordBatchTests
{
    [Fact]
    public void A_batch_keeps_count_of_what_is_added()
    {
        var batch = new RecordBatch(sequence: 1, createdAt: 0);

        batch.Add(Records.Run("a"), bytes: 10);
        batch.Add(Records.Run("b"), bytes: 32);

        Assert.Equal("a b", batch.Records.Ids());
        Assert.Equal(2, batch.Count);
        Assert.Equal(42, batch.Bytes);
        Assert.False(batch.IsOnDisk);
    }

    [Fact]
    public void An_adopted_batch_is_described_by_its_frame()
    {
        var frame = Frame();

        var batch = RecordBatch.Adopted(frame, adoptedAt: 5);

        Assert.Same(frame, Assert.Single(batch.Frames));
        Assert.Null(batch.Records);
        Assert.Equal(3, batch.Count);
        Assert.Equal(900, batch.Bytes);
        Assert.Equal(0, batch.Sequence);
    }

    [Theory]
    [InlineData(2, "1", "2")]
    [InlineData(3, "1", "2 3")]
    [InlineData(6, "1 2 3", "4 5 6")]
    public void A_split_puts_each_record_in_one_half(int count, string first, string second) =>
        Assert.Equal([first, second], Of(count).Split().Select(half => half.Records.Ids()));

    [Fact]
    public void Each_half_has_its_own_size()
    {
        var halves = Of(5).Split();

        Assert.Equal([2, 3], halves.Select(half => half.Count));
        Assert.Equal([2 * DeliveryRig.RecordBytes, 3 * DeliveryRig.RecordBytes], halves.Select(half => half.Bytes));
    }

    [Fact]
    public void The_halves_inherit_the_history_except_for_strikes()
    {
        var batch = Of(2);
        batch.Failures = 3;
        batch.Strikes = 2;
        batch.SuccessesAtLastFailure = 9;

        Assert.All(batch.Split(), half =>
        {
            Assert.Equal(batch.Sequence, half.Sequence);
            Assert.Equal(batch.CreatedAt, half.CreatedAt);
            Assert.Equal(3, half.Failures);
            Assert.Equal(9, half.SuccessesAtLastFailure);
            Assert.Equal(0, half.Strikes);
        });
    }

    [Fact]
    public void Both_halves_hold_the_frame()
    {
        var batch = Of(2);
        var frame = Frame();
        batch.Frames = [frame];

        var halves = batch.Split();

        Assert.All(halves, half => Assert.Equal([frame], half.Frames));
        Assert.False(frame.Unshare());
        Assert.True(frame.Unshare());
    }

    [Theory]
    [InlineData(1, 1, true)]
    [InlineData(1, 0, false)]
    [InlineData(2, 1, false)]
    public void Only_a_lone_record_that_has_failed_is_a_suspect(int count, int failures, bool isSuspect)
    {
        var batch = Of(count);
        batch.Failures = failures;

        Assert.Equal(isSuspect, batch.IsSuspect);
    }

    internal static RecordBatch Of(int count)
    {
        var batch = new RecordBatch(sequence: 7, createdAt: 11);
        for (var id = 1; id <= count; id++)
        {
            batch.Add(Records.Run($"{id}"), DeliveryRig.RecordBytes);
        }

        return batch;
    }

    private static SpoolFrame Frame() =>
        new(segment: null, offset: 16, new FrameHeader(PayloadBytes: 50, Count: 3, MemoryBytes: 900));
}
