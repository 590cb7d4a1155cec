using Stakeout.Recording;

namespace Stakeout.Tests.Recording;

/// <summary>The pipeline's thread is held while steps end, so that everything they leave must wait.</summary>
public sealed class OverloadTests
{
    private const int MaxQueueBytes = 256 * 1024;

    [Fact]
    public async Task Content_that_comes_too_fast_is_shed()
    {
        await using var rig = new Rig(options => options.Delivery.MaxQueueBytes = MaxQueueBytes);

        var call = await RecordCallBehindBacklogAsync(rig);

        Assert.Equal(ContentState.Shed, call.ContentState);
        Assert.Empty(call.ModelCall.InputMessages);
        Assert.Empty(call.ModelCall.OutputMessages);
    }

    [Fact]
    public async Task A_call_whose_content_is_shed_keeps_its_numbers()
    {
        await using var rig = new Rig(options => options.Delivery.MaxQueueBytes = MaxQueueBytes);

        var call = (await RecordCallBehindBacklogAsync(rig)).ModelCall;

        Assert.Equal(10, call.Usage.InputTokens);
        Assert.Equal(0.000075m, call.CostUsd);
    }

    [Fact]
    public async Task Shedding_is_reported()
    {
        await using var rig = new Rig(options => options.Delivery.MaxQueueBytes = MaxQueueBytes);

        await RecordCallBehindBacklogAsync(rig);

        Assert.Equal(1, rig.Monitor.GetStatus().Faults);
        Assert.Contains("Raise Delivery:MaxQueueBytes", rig.Log.ToString());
    }

    [Fact]
    public async Task Content_is_kept_again_once_the_backlog_has_gone()
    {
        await using var rig = new Rig(options => options.Delivery.MaxQueueBytes = MaxQueueBytes);
        await RecordCallBehindBacklogAsync(rig);

        await rig.Monitor.RunAsync("later", () => rig.CallAsync());

        var later = (await rig.RunsAsync()).Single(tree => tree.Run.RunName == "later");
        Assert.Equal("hello", later.Calls().Single().OutputText);
    }

    [Fact]
    public async Task Steps_past_the_bound_on_records_are_counted_as_dropped()
    {
        await using var rig = new Rig(options => options.Delivery.MaxQueueRecords = 16);

        using (await PipelineHold.TakeAsync(rig))
        {
            for (var i = 0; i < 50; i++)
            {
                rig.Monitor.StartRun("run").Dispose();
            }
        }

        var kept = (await rig.RunsAsync()).Count;
        var dropped = rig.Monitor.GetStatus().Sinks.Single().DroppedByReason[DropReason.QueueFull];
        Assert.InRange(kept, 1, 16);
        Assert.Equal(50, kept + dropped);
        Assert.Contains("Raise Delivery:MaxQueueRecords", rig.Log.ToString());
    }

    [Fact]
    public async Task A_run_that_ends_after_shutdown_is_counted_as_dropped()
    {
        await using var rig = new Rig();
        var run = rig.Monitor.StartRun("late");
        await rig.Monitor.DisposeAsync();

        run.Dispose();

        Assert.Equal(1, rig.Monitor.GetStatus().Sinks.Single().DroppedByReason[DropReason.Shutdown]);
        await Checks.UntilAsync(() => rig.Log.ToString().Contains("the monitor had shut down", StringComparison.Ordinal));
    }

    private static async Task<StepRecord> RecordCallBehindBacklogAsync(Rig rig)
    {
        using (await PipelineHold.TakeAsync(rig))
        using (rig.Monitor.StartRun("run"))
        {
            rig.Monitor.StartTool("backlog", new string('x', MaxQueueBytes / sizeof(char))).Dispose();
            await rig.CallAsync();
        }

        return (await rig.RunAsync()).Steps.Single(step => step.Kind == StepKind.Llm);
    }

    /// <summary>A stream without a reader, which keeps the pipeline's thread from the moment that it comes to abandon it.</summary>
    private sealed class PipelineHold(StreamWatch streams) : OpenStream(TimeProvider.System), IDisposable
    {
        private readonly TaskCompletionSource _held = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _released = new();

        public override LiveOperation Operation => null;

        public static async Task<PipelineHold> TakeAsync(Rig rig)
        {
            var streams = rig.Monitor.Recorder.Streams;
            var hold = new PipelineHold(streams);
            streams.Add(hold, reader: null);

            // A flush makes the pipeline look at the streams now.
            _ = rig.Monitor.FlushAsync();
            await hold._held.Task;
            return hold;
        }

        public override Outcome Preview() => null;

        public override void Abandon()
        {
            streams.Remove(this);
            _held.SetResult();
            _released.Task.Wait();
        }

        public void Dispose() => _released.SetResult();
    }
}
