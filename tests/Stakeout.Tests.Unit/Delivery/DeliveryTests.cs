using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Stakeout.Tests.Delivery;

/// <summary>What a whole monitor promises of delivery.</summary>
public sealed class DeliveryTests : IDisposable
{
    // A clock that stands still shows no run as running, so each is one record.
    private readonly FakeTimeProvider _time = new();
    private readonly MemorySink _hungSink = new();
    private readonly TaskCompletionSource _hasHung = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _release = new();

    public void Dispose() => _release.TrySetResult();

    [Fact]
    public async Task Disposal_alone_delivers_everything()
    {
        await using var rig = new Rig(options => options.Delivery.MaxBatchRecords = 10);

        rig.RecordRuns(200);
        await rig.Monitor.DisposeAsync();

        Assert.Equal(200, rig.Sink.Trees().Count);
        Assert.Empty(SpoolFiles.In(rig.SpoolDirectory));
    }

    [Fact]
    public async Task A_healthy_sink_is_called_with_bounded_batches()
    {
        await using var rig = new Rig(options => options.Delivery.MaxBatchRecords = 10);
        var largest = 0;
        rig.Sink.Before = (batch, _) =>
        {
            largest = Math.Max(largest, batch.Count);
            return Task.CompletedTask;
        };

        rig.RecordRuns(200);
        await rig.RunsAsync();

        Assert.Equal(10, largest);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_sink_that_never_answers_holds_up_neither_the_app_nor_another_sink(bool blocksItsThread)
    {
        await using var rig = await StartWithHungSinkAsync(blocksItsThread, runs: 1);

        rig.RecordRuns(29);

        await Checks.UntilAsync(() => rig.Sink.Records.Count == 30);
        Assert.Empty(_hungSink.Records);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_flush_says_what_remains_for_a_sink_that_never_answers(bool blocksItsThread)
    {
        await using var rig = await StartWithHungSinkAsync(blocksItsThread, runs: 30);

        var flush = await rig.Monitor.FlushAsync(TimeSpan.FromMilliseconds(10), default);

        Assert.False(flush.Completed);
        Assert.Equal(30, flush.Status.Sinks[1].Pending);
    }

    [Fact]
    public async Task A_cancelled_flush_returns_without_throwing()
    {
        await using var rig = await StartWithHungSinkAsync(blocksItsThread: true, runs: 1);

        var flush = await rig.Monitor.FlushAsync(new CancellationToken(canceled: true));

        Assert.False(flush.Completed);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Disposal_spools_the_records_of_a_sink_that_never_answers(bool blocksItsThread)
    {
        await using var rig = await StartWithHungSinkAsync(blocksItsThread, runs: 30);

        await rig.Monitor.DisposeAsync();

        await Checks.UntilAsync(() => rig.Status(sink: 1).Spooled == 30);
    }

    [Fact]
    public async Task A_sink_that_blocks_its_thread_is_reported()
    {
        await using var rig = await StartWithHungSinkAsync(blocksItsThread: true, runs: 1);

        _time.Advance(TimeSpan.FromSeconds(61));

        await Checks.UntilAsync(() => !rig.Log.Lines.IsEmpty);
        Assert.StartsWith(
            "A write has blocked its thread for more than twice Delivery:WriteTimeout.",
            rig.Status(sink: 1).Error
        );
        Assert.Equal(
            [$"Warning: Stakeout cannot write to the {rig.Status(sink: 1).Name} sink. {rig.Status(sink: 1).Error}"],
            rig.Log.Lines
        );
    }

    [Fact]
    public async Task A_logger_that_blocks_does_not_stop_delivery()
    {
        using var logger = new BlockingLogger(BlockThread);
        await using var rig = new Rig(options => options.TimeProvider = _time, stakeout => stakeout.UseLoggerFactory(logger));
        rig.Sink.Before = (_, _) => throw new SinkException("down");
        rig.RecordRuns(1);
        await _hasHung.Task.WaitAsync(TimeSpan.FromMinutes(1));

        rig.Sink.Before = null;
        rig.RecordRuns(2);

        Assert.Equal(3, (await rig.RunsAsync()).Count);
    }

    /// <summary>Returns once the second sink hangs in a write, with every run queued for it.</summary>
    private async Task<Rig> StartWithHungSinkAsync(bool blocksItsThread, int runs)
    {
        _hungSink.Before = (_, _) =>
        {
            if (blocksItsThread)
            {
                BlockThread();
            }

            _hasHung.TrySetResult();
            return _release.Task;
        };
        var rig = new Rig(
            options =>
            {
                options.ShutdownTimeout = TimeSpan.Zero;
                options.TimeProvider = _time;
            },
            stakeout => stakeout.AddSink(_hungSink)
        );
        rig.RecordRuns(runs);

        // Wakes the pipeline before its next tick.
        await rig.Monitor.FlushAsync(TimeSpan.Zero, default);
        await _hasHung.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await Checks.UntilAsync(() => rig.Sink.Records.Count == runs && rig.Status(sink: 1).Accepted == runs);
        return rig;
    }

    private void BlockThread()
    {
        _hasHung.TrySetResult();
        _release.Task.Wait();
    }

    private sealed class BlockingLogger(Action block) : ILoggerFactory, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception exception,
            Func<TState, Exception, string> formatter
        ) => block();

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable BeginScope<TState>(TState state) => null;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose() { }
    }
}
