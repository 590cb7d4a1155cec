using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using static Stakeout.Tests.Delivery.DeliveryRig;

namespace Stakeout.Tests.Delivery.Spooling;

public sealed class SpoolTests : IDisposable
{
    private const UnixFileMode OwnerReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly DeliveryRig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void Nothing_is_created_until_it_is_needed()
    {
        var spool = _rig.OpenSpool();

        spool.WarnOfStrandedRecords();
        spool.AdoptOrphans();

        Assert.Empty(Directory.GetFileSystemEntries(_rig.Folder));
    }

    [Fact]
    public void Files_are_private()
    {
        Append(_rig.OpenSpool());

        var file = Assert.Single(_rig.Files);
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(OwnerReadWrite, File.GetUnixFileMode(file));
            Assert.Equal(OwnerReadWrite | UnixFileMode.UserExecute, File.GetUnixFileMode(Path.GetDirectoryName(file)));
        }
    }

    [Fact]
    public void A_settled_batch_is_not_sent_again_by_the_next_process()
    {
        using (var first = _rig.OpenSpool())
        {
            Append(first);
            first.Release(Append(first));
            Append(first);
        }

        var next = _rig.OpenSpool();

        Assert.Equal("1 3", next.AdoptOrphans().Frames.SelectMany(next.Read).Ids());
    }

    [Fact]
    public void A_large_backlog_is_adopted_a_little_at_a_time_in_order()
    {
        LeaveBehind(batches: 1);
        LeaveBehind(batches: 1);
        _rig.Delivery.MaxSpoolBytes = 16;
        var next = _rig.OpenSpool();

        var first = next.AdoptOrphans();
        var second = next.AdoptOrphans();

        Assert.Equal("1", first.Frames.SelectMany(next.Read).Ids());
        Assert.True(first.HasMore);
        Assert.Equal("2", second.Frames.SelectMany(next.Read).Ids());
    }

    [Fact]
    public void A_full_spool_takes_batches_again_once_a_file_is_delivered()
    {
        _rig.Delivery.MaxSpoolBytes = 2000;
        var spool = _rig.OpenSpool();
        var frames = Enumerable.Range(0, 100).Select(_ => Append(spool)).OfType<SpoolFrame>().ToList();
        Assert.True(spool.IsFull);
        Assert.Contains("is full, so new records wait only in memory", _rig.Log);

        spool.Release(frames[0]);
        spool.Release(frames[1]);

        Assert.NotNull(Append(spool));
        Assert.False(spool.IsFull);
    }

    [Fact]
    public void A_disk_that_refused_is_left_alone_for_a_second()
    {
        _rig.BreakSpoolFolder();
        var spool = _rig.OpenSpool();
        Assert.Null(Append(spool));
        File.Delete(Path.GetDirectoryName(_rig.Delivery.SpoolDirectory));

        Assert.Null(Append(spool));
        _rig.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.NotNull(Append(spool));
    }

    [Fact]
    public void Rejected_records_are_kept_only_up_to_a_bound()
    {
        _rig.Delivery.MaxSpoolBytes = 1600;
        var spool = _rig.OpenSpool();

        Assert.NotNull(spool.SetAside(Records.Run("first"), "bad"));
        Assert.Null(spool.SetAside(Records.Run("second"), "bad"));
    }

    [Fact]
    public void A_rejected_record_that_the_disk_refuses_is_not_kept()
    {
        _rig.BreakSpoolFolder();

        Assert.Null(_rig.OpenSpool().SetAside(Records.Run("r"), "bad"));
        Assert.Contains("carries on from memory", _rig.Log);
    }

    [Fact]
    public void Records_never_drain_from_a_live_process()
    {
        Append(_rig.OpenSpool());

        Assert.Equal(0, Drain().Accepted);
        Assert.Single(_rig.Files);
    }

    [Fact]
    public void Records_never_drain_into_another_app()
    {
        LeaveBehind(batches: 1);
        _rig.Options.ServiceName = "other";

        Assert.Equal(0, Drain().Accepted);
        Assert.Single(_rig.Files);
    }

    [Fact]
    public void Records_that_a_renamed_app_left_cause_a_warning()
    {
        LeaveBehind(batches: 1);
        _rig.Options.ServiceName = "other";

        _rig.OpenSpool().WarnOfStrandedRecords();

        Assert.Matches("app-.*by another name.*stakeout resend", _rig.Log);
    }

    [Fact]
    public void Records_of_another_app_that_is_running_cause_no_warning()
    {
        Append(_rig.OpenSpool());
        _rig.Options.ServiceName = "other";

        _rig.OpenSpool().WarnOfStrandedRecords();

        Assert.Empty(_rig.Log);
    }

    [Fact]
    public void A_backlog_of_small_batches_drains_in_full_ones_in_order()
    {
        LeaveBehind(batches: 250);
        _rig.Delivery.MaxBatchRecords = 100;
        List<int> sizes = [];
        var sink = new MemorySink
        {
            Before = (batch, _) =>
            {
                sizes.Add(batch.Count);
                return Task.CompletedTask;
            },
        };

        Drain(Register(sink));

        Assert.Equal([100, 100, 50], sizes);
        Assert.Equal(string.Join(' ', Enumerable.Range(1, 250)), sink.Records.Ids());
        Assert.Empty(_rig.Files);
    }

    [Fact]
    public void Records_for_another_destination_only_cause_a_warning()
    {
        LeaveBehind(batches: 1);

        var status = Drain(Register(new MemorySink()) with { Destination = "elsewhere" });

        Assert.Equal(0, status.Accepted);
        Assert.Single(_rig.Files);
        Assert.Contains("records for another destination", _rig.Log);
    }

    [Fact]
    public void Several_heirs_deliver_each_record_once()
    {
        for (var owner = 0; owner < 4; owner++)
        {
            LeaveBehind(batches: 2);
        }

        var sink = new MemorySink();
        var heirs = Enumerable.Range(0, 3).Select(_ => _rig.StartWorker(Register(sink))).ToList();
        foreach (var heir in heirs)
        {
            heir.Flush();
        }

        Assert.Equal("1 2 3 4 5 6 7 8", sink.Records.OrderBy(record => record.RunId).Ids());
    }

    [Theory]
    [InlineData("torn end", 2, 1)]
    [InlineData("first payload", 2, 1)]
    [InlineData("first header", 2, 0)]
    [InlineData("trailing zeros", 3, 0)]
    public void Damage_costs_only_the_batch_that_it_hits(string damage, int delivered, int counted)
    {
        LeaveBehind(batches: 3);
        var file = Assert.Single(_rig.Files);
        File.WriteAllBytes(file, Damaged(File.ReadAllBytes(file), damage));

        var status = Drain();

        Assert.Equal(delivered, status.Delivered);
        Assert.Equal(counted, status.DroppedByReason.GetValueOrDefault(DropReason.Corrupt));
        Assert.Contains("could not read all of a spool file", _rig.Log);
    }

    [Fact]
    public void A_file_of_a_newer_version_is_left_as_it_is()
    {
        LeaveBehind(batches: 1);
        var file = Assert.Single(_rig.Files);
        File.WriteAllText(file, "STAKEOUT-SPOOL-2 anything");

        Assert.Equal(0, Drain().Accepted);
        Assert.Equal("STAKEOUT-SPOOL-2 anything", File.ReadAllText(file));
        Assert.Contains("a newer version wrote", _rig.Log);
    }

    private static byte[] Damaged(byte[] bytes, string damage)
    {
        const int InFirstHeader = 21;
        const int InFirstPayload = 60;
        switch (damage)
        {
            case "torn end":
                return bytes[..^5];
            case "trailing zeros":
                return [.. bytes, .. new byte[99]];
            default:
                bytes[damage == "first header" ? InFirstHeader : InFirstPayload] ^= 0x40;
                return bytes;
        }
    }

    private SpoolFrame Append(Spool spool) => spool.TryAppend(_rig.NewRecords(1), RecordBytes);

    private void LeaveBehind(int batches)
    {
        using var spool = _rig.OpenSpool();
        for (var batch = 0; batch < batches; batch++)
        {
            Append(spool);
        }
    }

    private SinkStatus Drain(SinkRegistration registration = null)
    {
        var worker = _rig.StartWorker(registration ?? Register(new MemorySink()));
        worker.Flush();
        return worker.Status();
    }
}
