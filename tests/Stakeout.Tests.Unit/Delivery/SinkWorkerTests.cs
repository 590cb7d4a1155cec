using System.Collections.Concurrent;
using System.Text.Json;
using Stakeout.Delivery;
using static Stakeout.Tests.Delivery.DeliveryChecks;
using static Stakeout.Tests.Delivery.DeliveryRig;

namespace Stakeout.Tests.Delivery;

/// <summary>The worker with its own thread. The test plays the pipeline, so nothing waits for a real tick.</summary>
public sealed class SinkWorkerTests : IDisposable
{
    private readonly DeliveryRig _rig = new();
    private readonly MemorySink _sink = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void After_minutes_of_outage_everything_arrives_once()
    {
        var worker = Start();
        FailForFiveMinutes(worker);
        Assert.Equal(new Account(Accepted: 150, Pending: 150, Spooled: 150), Account.Of(worker.Status()));

        _sink.Before = null;
        worker.Flush();

        Assert.Equal(150, _sink.Trees().Count);
        Assert.Equal(150, _sink.Records.Count);
        Assert.Equal(new Account(Accepted: 150, Delivered: 150), Account.Of(worker.Status()));
        Assert.Empty(_rig.Files);
    }

    [Fact]
    public void Minutes_of_outage_leave_a_few_redacted_lines_in_the_log()
    {
        FailForFiveMinutes(Start());

        Assert.InRange(LinesWith("down, password=[REDACTED]"), 1, 6);
    }

    [Fact]
    public async Task An_idle_worker_lets_go_of_what_it_read_back_from_the_spool()
    {
        var earlier = Start();
        FailForFiveMinutes(earlier);
        earlier.Dispose();
        var sink = new ForgetfulSink();

        _rig.StartWorker(Register(sink));

        await Checks.UntilAsync(() => sink.Written.Count == 150);
        await Checks.UntilAsync(sink.AreAllCollected, seconds: 10);
    }

    [Fact]
    public void Recovery_is_logged()
    {
        var worker = StartFailing(new SinkException("down"));

        _sink.Before = null;
        worker.Flush();

        Assert.Null(worker.Status().Error);
        Assert.Equal(
            [
                "Warning: Stakeout cannot write to the memory sink, and will keep trying. down",
                "Information: Stakeout can write to the memory sink again.",
            ],
            _rig.LogLines
        );
    }

    [Fact]
    public void A_flush_does_not_cut_short_a_wait_that_the_destination_asked_for()
    {
        var scans = 0;
        var worker = _rig.StartWorker(Register(_sink), onProgress: () => Interlocked.Increment(ref scans));
        _sink.Before = (_, _) => throw new SinkException("busy") { RetryAfter = TimeSpan.FromMinutes(1) };
        worker.Add(_rig.NewRecords(1));
        worker.TickUntil(() => worker.Status().FailedWrites == 1);
        _sink.Before = null;

        // Each flush makes the thread look at the spool, so by the third it has had its chance to write.
        for (var flush = 0; flush < 3; flush++)
        {
            var before = Volatile.Read(ref scans);
            worker.BeginFlush();
            Until(() => Volatile.Read(ref scans) > before);
        }

        Assert.Empty(_sink.Records);
        _rig.Time.Advance(TimeSpan.FromMinutes(1));
        worker.TickUntil(() => !_sink.Records.IsEmpty);
    }

    [Fact]
    public void A_write_that_hangs_is_tried_again_after_its_time_out()
    {
        var writes = 0;
        _sink.Before = (_, _) => Interlocked.Increment(ref writes) == 1 ? new TaskCompletionSource().Task : Task.CompletedTask;
        var worker = Start();
        worker.Add(_rig.NewRecords(1));
        worker.TickUntil(() => Volatile.Read(ref writes) == 1);

        _rig.Time.Advance(TimeSpan.FromSeconds(31));
        Until(() => worker.Status().FailedWrites == 1);
        worker.Flush();

        Assert.Equal("1", _sink.Records.Ids());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_bad_record_does_not_hold_back_its_batch(bool sinkSaysWhy)
    {
        var worker = StartRefusingRun13(sinkSaysWhy);

        worker.Add(_rig.NewRecords(40));
        LetTimePassUntil(worker, () => _sink.Records.Count == 39);

        Assert.DoesNotContain(_sink.Records, record => record.RunId == "13");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_bad_record_is_set_aside_with_the_reason(bool sinkSaysWhy)
    {
        var worker = StartRefusingRun13(sinkSaysWhy);
        worker.Add(_rig.NewRecords(40));

        // A sink that does not say why gets the benefit of the doubt until it has taken many other records.
        LetTimePassUntil(worker, () =>
        {
            worker.Add(_rig.NewRecords(1));
            return worker.Status().Dropped > 0;
        });
        worker.Flush();

        var file = Assert.Single(Directory.GetFiles(_rig.Folder, "*.ndjson", SearchOption.AllDirectories));
        var setAside = JsonElement.Parse(Assert.Single(File.ReadLines(file)));
        Assert.Equal([DropReason.Rejected], worker.Status().DroppedByReason.Keys);
        Assert.Contains("unlucky", setAside.GetProperty("reason").GetString());
        Assert.Equal("13", setAside.GetProperty("record").GetProperty("run_id").GetString());
        Assert.Contains("The memory sink rejects a record of run 13, which was set aside in ", _rig.Log);
    }

    [Theory]
    [InlineData("off", DropReason.QueueFull)]
    [InlineData("unwritable", DropReason.QueueFull)]
    [InlineData("full", DropReason.SpoolFull)]
    public void Without_room_in_a_spool_the_bounds_hold(string spool, DropReason reason)
    {
        var worker = Overflow(spool);

        Assert.InRange(worker.Status().Pending, 1, 1499);
        Assert.InRange(worker.Status().QueuedBytes, 1, _rig.Delivery.MaxQueueBytes);
        Assert.InRange(_rig.Files.Sum(file => new FileInfo(file).Length), 0, _rig.Delivery.MaxSpoolBytes);
        Assert.Equal([reason], worker.Status().DroppedByReason.Keys);
        Assert.Equal(1, LinesWith($"is dropping records for the memory sink ({reason.ToWireName()})"));
    }

    [Theory]
    [InlineData("off", 0)]
    [InlineData("unwritable", 1)]
    [InlineData("full", 0)]
    public void The_account_adds_up_after_an_overflow(string spool, int warningsOfTheDisk)
    {
        var worker = Overflow(spool);

        _sink.Before = null;
        worker.Flush();

        var delivered = _sink.Records.Count;
        Assert.Equal(new Account(Accepted: 3000, Delivered: delivered, Dropped: 3000 - delivered), Account.Of(worker.Status()));
        Assert.Single(worker.Status().DroppedByReason);
        Assert.Equal(warningsOfTheDisk, LinesWith("carries on from memory"));
    }

    [Fact]
    public void A_sink_of_final_records_gets_no_others()
    {
        var worker = _rig.StartWorker(Register(_sink) with { WantsOnlyFinalRecords = true });
        var provisional = Records.Step(Records.Run("provisional"), "step", StepKind.Tool, 1, 2) with { IsProvisional = true };

        worker.Add([Records.Run("running").Running(), provisional, Records.Run("ended")]);
        worker.Flush();

        Assert.Equal("ended", _sink.Records.Ids());
    }

    [Fact]
    public void A_sink_that_wants_no_content_gets_none()
    {
        var worker = _rig.StartWorker(Register(_sink) with { WantsContent = false });

        worker.Add([Records.Run("r") with { InputsJson = "\"private\"" }]);
        worker.Flush();

        Assert.Null(Assert.Single(_sink.Records).InputsJson);
    }

    [Fact]
    public void Files_that_another_process_leaves_later_are_found_without_a_flush()
    {
        var worker = Start();
        worker.Flush();
        using (var other = _rig.OpenSpool())
        {
            other.TryAppend(_rig.NewRecords(2), 2 * RecordBytes);
        }

        _rig.Time.Advance(TimeSpan.FromSeconds(5));
        worker.TickUntil(() => worker.Status().Delivered == 2);

        Assert.Equal("1 2", _sink.Records.Ids());
    }

    [Fact]
    public void A_spooled_batch_that_cannot_be_decoded_is_dropped_as_corrupt()
    {
        using (var other = _rig.OpenSpool())
        {
            other.TryAppend(_rig.NewRecords(1), RecordBytes).Segment.Append("not Brotli"u8, count: 4, memoryBytes: 100);
        }

        var worker = Start();
        worker.Flush();

        Assert.Equal(new Account(Accepted: 5, Delivered: 1, Dropped: 4), Account.Of(worker.Status()));
        Assert.Equal([DropReason.Corrupt], worker.Status().DroppedByReason.Keys);
        Assert.Contains("Stakeout could not read 4 records back from the spool.", _rig.Log);
    }

    [Fact]
    public void Stopping_early_says_what_remains()
    {
        var worker = StartFailing(new SinkException("down"));

        worker.Dispose();

        Assert.Contains(
            "Warning: Stakeout stopped before the memory sink had everything: "
                + "1 records wait in the spool for the next start, and 0 were dropped.",
            _rig.LogLines
        );
    }

    [Fact]
    public void A_sink_that_fails_to_close_is_reported()
    {
        var worker = _rig.StartWorker(Register(_sink) with { Close = () => throw new SinkException("stuck") });

        worker.Dispose();
        worker.Join(TimeSpan.FromMinutes(1));

        Assert.Equal(["Warning: Stakeout could not close the memory sink. stuck"], _rig.LogLines);
    }

    private SinkWorker Start() => _rig.StartWorker(Register(_sink));

    private SinkWorker StartFailing(Exception error)
    {
        _sink.Before = (_, _) => throw error;
        var worker = Start();
        worker.Add(_rig.NewRecords(1));
        worker.TickUntil(() => worker.Status().FailedWrites == 1);
        return worker;
    }

    private SinkWorker StartRefusingRun13(bool sinkSaysWhy)
    {
        Exception refusal = sinkSaysWhy ? new RecordRejectedException("unlucky") : new FormatException("unlucky");
        _sink.Before = (batch, _) => batch.Any(r => r.RunId == "13") ? Task.FromException(refusal) : Task.CompletedTask;
        _rig.Delivery.MaxRetryDelay = TimeSpan.FromMilliseconds(10);
        _rig.Delivery.WriteTimeout = TimeSpan.FromDays(1);
        return Start();
    }

    private void LetTimePassUntil(SinkWorker worker, Func<bool> condition) =>
        worker.TickUntil(() =>
        {
            _rig.Time.Advance(_rig.Delivery.MaxRetryDelay);
            return condition();
        });

    private void FailForFiveMinutes(SinkWorker worker)
    {
        _sink.Before = (_, _) => throw new SinkException("down, password=hunter2");
        for (var round = 1; round <= 30; round++)
        {
            worker.Add(_rig.NewRecords(5));
            _rig.Time.Advance(TimeSpan.FromSeconds(10));
            worker.TickUntil(() => worker.Status().FailedWrites >= round && worker.Status().Spooled == 5 * round);
        }
    }

    private SinkWorker Overflow(string spool)
    {
        _rig.Delivery.MaxQueueBytes = 256 * 1024;
        _rig.Delivery.MaxSpoolBytes = 4 * 1024;
        _rig.Delivery.SpoolEnabled = spool != "off";
        if (spool == "unwritable")
        {
            _rig.BreakSpoolFolder();
        }

        _sink.Before = (_, _) => throw new SinkException("down");
        var worker = Start();
        worker.Add(_rig.NewRecords(3000));
        worker.TickUntil(() => worker.Status().FailedWrites > 0);
        return worker;
    }

    private int LinesWith(string text) => _rig.LogLines.Count(line => line.Contains(text, StringComparison.Ordinal));

    private sealed class ForgetfulSink : IMonitorSink
    {
        public ConcurrentQueue<WeakReference> Written { get; } = [];

        public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> records, CancellationToken cancellationToken)
        {
            foreach (var record in records)
            {
                Written.Enqueue(new WeakReference(record));
            }

            return ValueTask.CompletedTask;
        }

        public bool AreAllCollected()
        {
            GC.Collect();
            return !Written.Any(record => record.IsAlive);
        }
    }
}
