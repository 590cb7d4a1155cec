using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

public sealed class DeliveryTests
{
    [Fact]
    public async Task Disposal_alone_delivers_everything_and_a_healthy_sink_is_called_with_bounded_batches()
    {
        await using var rig = new Rig(o => o.Delivery.MaxBatchRecords = 10);
        var largest = 0;
        rig.Sink.Before = (batch, _) => Task.FromResult(largest = Math.Max(largest, batch.Count));

        Record(rig, 200);
        await rig.Monitor.DisposeAsync();

        Assert.Equal((200, 10), (rig.Sink.Trees().Count, largest));
        Assert.Empty(SpoolTests.Files(rig.SpoolDirectory));
    }

    [Fact]
    public async Task After_minutes_of_outage_everything_arrives_once_and_the_log_was_not_flooded()
    {
        var time = new FakeTimeProvider();
        await using var rig = new Rig(o => o.TimeProvider = time);
        rig.Sink.Before = (_, _) => throw new SinkException("down, password=hunter2");

        for (var second = 0; second < 300; second += 10)
        {
            Record(rig, 5);
            time.Advance(TimeSpan.FromSeconds(10));
            await Checks.UntilAsync(() => Status(rig) is var s && s.FailedWrites > second / 10 && s.Spooled == s.Pending);
        }

        Assert.Equal((150, 150), (Status(rig).Accepted, Status(rig).Spooled));
        rig.Sink.Before = null;

        Assert.Equal((150, 150, 150), ((await rig.RunsAsync()).Count, rig.Sink.Records.Count, Status(rig).Delivered));
        Assert.InRange(rig.Log.Lines.Count(line => line.Contains("down, password=[REDACTED]", StringComparison.Ordinal)), 1, 6);
        Assert.Empty(SpoolTests.Files(rig.SpoolDirectory));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_sink_that_never_answers_holds_up_nobody_and_a_flush_says_what_remains(bool blocksItsThread)
    {
        using var release = new ManualResetEventSlim();
        var hung = new MemorySink
        {
            Before = (_, _) =>
                blocksItsThread
                    ? Task.FromResult(release.Wait(Timeout.Infinite, CancellationToken.None))
                    : new TaskCompletionSource().Task,
        };
        await using var rig = new Rig(
            o => (o.ShutdownTimeout, o.TimeProvider) = (TimeSpan.FromSeconds(1), new FakeTimeProvider()),
            b => b.AddSink(hung)
        );

        Record(rig, 30);
        await Checks.UntilAsync(() => rig.Sink.Records.Count == 30);
        var flush = await rig.Monitor.FlushAsync(TimeSpan.FromMilliseconds(200), default);
        var cancelled = await rig.Monitor.FlushAsync(new CancellationToken(canceled: true));
        await rig.Monitor.DisposeAsync();

        Assert.Equal((false, 30, false), (flush.Completed, flush.Status.Sinks[1].Pending, cancelled.Completed));
        await Checks.UntilAsync(() => rig.Monitor.GetStatus().Sinks[1].Spooled == 30);
        release.Set();
    }

    [Fact]
    public async Task A_write_that_hangs_is_cancelled_and_tried_again()
    {
        var (time, writes) = (new FakeTimeProvider(), 0);
        await using var rig = new Rig(o => o.TimeProvider = time);
        rig.Sink.Before = (_, _) =>
            Interlocked.Increment(ref writes) == 1 ? new TaskCompletionSource().Task : Task.CompletedTask;
        Record(rig, 1);
        await Checks.UntilAsync(() => writes == 1);

        time.Advance(TimeSpan.FromSeconds(31));
        await Checks.UntilAsync(() => Status(rig).FailedWrites == 1);

        Assert.Single(await rig.RunsAsync());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task One_bad_record_does_not_hold_back_its_batch(bool sinkSaysWhy)
    {
        await using var rig = new Rig(o =>
            (o.ShutdownTimeout, o.Delivery.MaxRetryDelay) = (TimeSpan.Zero, TimeSpan.FromMilliseconds(10))
        );
        rig.Sink.Before = (batch, _) =>
            batch.Any(r => r.RunName == "run 13")
                ? throw (sinkSaysWhy ? new RecordRejectedException("unlucky") : new FormatException("unlucky"))
                : Task.CompletedTask;

        Record(rig, 40);
        await Checks.UntilAsync(() => rig.Sink.Trees().Count == 39);

        // A sink that does not say why gets the benefit of the doubt until it has taken many other records.
        await Checks.UntilAsync(() =>
        {
            Record(rig, 1);
            return Status(rig).Dropped > 0;
        });
        var setAside = JsonElement.Parse(
            File.ReadLines(Directory.GetFiles(rig.SpoolDirectory, "*.ndjson", SearchOption.AllDirectories).Single()).First()
        );
        Assert.Equal([DropReason.Rejected], Status(rig).DroppedByReason.Keys);
        Assert.Contains("unlucky", setAside.GetProperty("reason").GetString());
        Assert.Equal("run 13", setAside.GetProperty("record").GetProperty("run_name").GetString());
    }

    [Theory]
    [InlineData("off", DropReason.QueueFull)]
    [InlineData("unwritable", DropReason.QueueFull)]
    [InlineData("full", DropReason.SpoolFull)]
    public async Task Without_a_spool_the_queue_keeps_its_bound_and_the_account_adds_up(string spool, DropReason reason)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder.File("file"), "");
        await using var rig = new Rig(o =>
        {
            (o.Delivery.MaxQueueBytes, o.Delivery.MaxSpoolBytes, o.Delivery.SpoolEnabled) = (
                256 * 1024,
                16 * 1024,
                spool != "off"
            );
            o.Delivery.SpoolDirectory = spool == "unwritable" ? folder.File("file/spool") : folder.Path;
        });
        rig.Sink.Before = (_, _) => throw new SinkException("down");

        Record(rig, 3000);
        await rig.Monitor.FlushAsync(TimeSpan.FromMilliseconds(300), default);
        await Checks.UntilAsync(() => Status(rig).Pending < 1500);

        Assert.InRange(Status(rig).QueuedBytes, 1, 256 * 1024);
        Assert.InRange(SpoolTests.Files(folder.Path).Sum(f => new FileInfo(f).Length), 0, 16 * 1024);
        rig.Sink.Before = null;
        await rig.RunsAsync();
        var status = Status(rig);
        Assert.Equal(
            (status.Accepted, 0, rig.Sink.Records.Count, reason),
            (status.Delivered + status.Dropped, status.Pending, status.Delivered, status.DroppedByReason.Keys.Single())
        );
        Assert.Equal(
            spool == "unwritable" ? 1 : 0,
            rig.Log.Lines.Count(line => line.Contains("carries on from memory", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task Sampling_drops_whole_runs_but_never_a_failed_or_over_budget_one()
    {
        await using var rig = new Rig(o => (o.SampleRate, o.Budget) = (0.25, new() { MaxModelCalls = 1 }));

        foreach (var (index, name) in Enumerable.Repeat("plain", 100).Concat(["failed", "costly"]).Index())
        {
            // Trace ids spread evenly, with the last two outside the sampled quarter.
            using var request = new Activity("request")
                .SetParentId($"00-{1:x18}{(long)((Math.Min(index, 99) + 0.5) / 100 * (1L << 56)):x14}-0000000000000001-01")
                .Start();
            using var run = rig.Monitor.StartRun(name);
            await rig.CallAsync();
            await (name == "costly" ? rig.CallAsync() : Task.CompletedTask);
            (name == "failed" ? run : null)?.Fail("no");
        }

        var runs = await rig.RunsAsync();
        Assert.Equal(
            [.. Enumerable.Repeat("plain llm", 25), "failed llm", "costly llm llm"],
            runs.Select(r => $"{r.Run.RunName} {r.Shape()}")
        );
        Assert.Equal(27, rig.Sink.Records.DistinctBy(r => r.RunId).Count());
    }

    [Fact]
    public async Task A_long_run_keeps_beating_and_retention_deletes_only_old_runs()
    {
        var time = new FakeTimeProvider();
        using var database = await TestDatabase.CreateAsync("sqlite");
        await using var rig = new Rig(
            o => (o.TimeProvider, o.Retention) = (time, TimeSpan.FromDays(1)),
            b => b.AddSqlite(database.Address)
        );
        Record(rig, 1);
        using var run = rig.Monitor.StartRun("long");
        await rig.RunsAsync();

        time.Advance(TimeSpan.FromHours(20));
        await Checks.UntilAsync(async () =>
            (await rig.Monitor.Store.GetRunAsync(run.RunId)).Run.Status == RecordStatus.Running
        );
        Assert.Equal(2, (await database.AllAsync("runs")).Count);

        run.Dispose();
        time.Advance(TimeSpan.FromHours(3));
        rig.Monitor.StartRun("new").Dispose();
        await rig.RunsAsync();
        time.Advance(TimeSpan.FromHours(2));
        await Checks.UntilAsync(async () => (await database.AllAsync("runs")) is [var left] && left["graph_id"] is "new");
    }

    [Theory]
    [InlineData("OnRunStarting")]
    [InlineData("OnBudgetExceeded")]
    [InlineData("budget token")]
    [InlineData("TokenExtractor")]
    [InlineData("MatchesPath")]
    [InlineData("ReadRequest")]
    [InlineData("ReadResponse")]
    [InlineData("converter")]
    [InlineData("alternatives")]
    [InlineData("sampler")]
    [InlineData("span started")]
    [InlineData("span stopped")]
    [InlineData("meter")]
    [InlineData("logger")]
    public async Task Throwing_from_a_callback_or_extension_point_never_reaches_the_app(string point)
    {
        await using var rig = new Rig(
            o =>
            {
                (o.Budget, o.OnBudgetExceeded) = (new() { MaxModelCalls = 0 }, _ => At("OnBudgetExceeded"));
                o.TokenExtractor = (_, _) => At("TokenExtractor") && At("logger") ? null : null;
                o.Dialects.Add(new HookedDialect(At));
            },
            b => b.OnRunStarting<IServiceScopeFactory>((_, _) => At("OnRunStarting"))
        );
        rig.Log.Throws = point == "logger";
        using var spans = new ActivityListener
        {
            ShouldListenTo = source => source.Name == rig.SourceName,
            Sample = (ref _) => At("sampler") ? ActivitySamplingResult.AllDataAndRecorded : default,
            ActivityStarted = _ => At("span started"),
            ActivityStopped = _ => At("span stopped"),
        };
        ActivitySource.AddActivityListener(spans);
        using var meters = new MeterListener
        {
            InstrumentPublished = (instrument, listener) =>
                (instrument.Meter.Name == rig.SourceName ? listener : null)?.EnableMeasurementEvents(instrument),
        };
        meters.SetMeasurementEventCallback<double>((_, _, _, _) => At("meter"));
        meters.Start();
        var before = Activity.Current;

        var answer = await rig.Monitor.RunAsync(
            new RunOptions("run"),
            async (run, token) =>
            {
                run.BudgetExceeded.Register(() => At("budget token"));
                rig.Monitor.StartTool("tool", new Hooked(At)).Dispose();
                rig.Monitor.RecordDecision("route", "a", null, Enumerable.Repeat("b", 1).Where(_ => At("alternatives")));
                return await (
                    await rig.Client(new CannedTransport(Wire.Answer()))
                        .PostAsync(Wire.ChatUrl, new StringContent(Wire.Prompt()), token)
                ).Content.ReadAsStringAsync(token);
            },
            default
        );

        var tree = await rig.RunAsync();
        Assert.Equal((Wire.Answer(), before, RecordStatus.Completed), (answer, Activity.Current, tree.Run.Status));
        Assert.StartsWith("tool:tool decision:route", tree.Shape());
        Assert.NotEqual(0, rig.Monitor.GetStatus().Faults);
        Assert.Equal(point != "logger", rig.Log.ToString().Contains($"thrown at {point}", StringComparison.Ordinal));

        bool At(string here) => here == point ? throw new InvalidOperationException($"thrown at {here}") : true;
    }

    [Fact]
    public void Retries_back_off_with_jitter_up_to_the_limit_and_honour_retry_after()
    {
        var policy = new RetryPolicy(TimeSpan.FromSeconds(10), new Random(1));

        Assert.All(Enumerable.Range(1, 100), failures =>
            Assert.InRange(policy.Delay(failures, null).TotalSeconds / Math.Min(10, 0.1 * Math.Pow(2, failures - 1)), 0.5, 1)
        );
        Assert.NotEqual(policy.Delay(5, null), policy.Delay(5, null));
        Assert.Equal(TimeSpan.FromSeconds(42), policy.Delay(1, TimeSpan.FromSeconds(42)));
    }

    internal static void Record(Rig rig, int runs) =>
        Enumerable.Range(0, runs).ToList().ForEach(i => rig.Monitor.StartRun($"run {i}").Dispose());

    internal static SinkStatus Status(Rig rig) => rig.Monitor.GetStatus().Sinks[0];

    private sealed class Hooked(Func<string, bool> at)
    {
        public bool Value => at("converter");
    }

    private sealed class HookedDialect(Func<string, bool> at) : ModelDialect
    {
        public override string DefaultProvider => "hooked";

        public override bool MatchesPath(ReadOnlySpan<char> path) => path.EndsWith("/completions") && at("MatchesPath");

        public override bool ReadRequest(Uri uri, JsonElement body, ModelRequest request) => at("ReadRequest");

        public override void ReadResponse(JsonElement document, ModelResponse response) => at("ReadResponse");
    }
}
