using System.Diagnostics;

namespace Stakeout.Tests.Recording;

public sealed class StreamTests : MonitorFixture
{
    [Theory]
    [InlineData(int.MaxValue, "node:inner(tool:t0 tool:t1)", RecordStatus.Completed, "\"01\"")]
    [InlineData(1, "node:inner~(tool:t0)", RecordStatus.Cancelled, "\"0\"")]
    public async Task A_stream_keeps_its_context_across_yields(int take, string shape, RecordStatus status, string output)
    {
        await NestedStreams().Take(take).ToListAsync();

        var tree = await Rig.RunAsync();
        Assert.Equal(shape, tree.Shape());
        Assert.Equal(status, tree.Run.Status);
        Assert.Equal(output, tree.Run.OutputsJson);
    }

    [Fact]
    public async Task A_stream_leaves_its_readers_span_current()
    {
        using var outer = new Activity("outer").Start();

        await foreach (var _ in NestedStreams())
        {
            Assert.Same(outer, Activity.Current);
        }

        Assert.Equal(outer.SpanId.ToHexString(), (await Rig.RunAsync()).Run.ParentSpanId);
    }

    [Fact]
    public async Task A_stream_that_throws_fails_its_run()
    {
        var items = Monitor.RunStreamAsync("run", () => Items().Select<string, string>(_ => throw new IOException("broken")));

        await Assert.ThrowsAsync<IOException>(async () => await items.ToListAsync());

        var run = (await Rig.RunAsync()).Run;
        Assert.Equal(RecordStatus.Failed, run.Status);
        Assert.Equal("broken", run.Error);
    }

    [Fact]
    public async Task A_stream_dropped_without_disposal_is_cancelled_when_it_has_idled()
    {
        var items = Monitor.RunStreamAsync("run", Items).GetAsyncEnumerator();
        await items.MoveNextAsync();

        Time.Advance(TimeSpan.FromMinutes(6));

        Assert.Equal(RecordStatus.Cancelled, (await Rig.RunAsync()).Run.Status);
        Assert.True(await items.MoveNextAsync(), "The app can still read on.");
    }

    private IAsyncEnumerable<string> NestedStreams() =>
        Monitor.RunStreamAsync("run", () => Monitor.NodeStreamAsync("inner", Items));

    private async IAsyncEnumerable<string> Items()
    {
        for (var i = 0; i < 2; i++)
        {
            await Monitor.ToolAsync($"t{i}", null, async () => await Task.Yield());
            yield return $"{i}";
        }
    }
}
