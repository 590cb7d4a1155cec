namespace Stakeout.Tests.Recording;

public sealed class DisabledTests : IAsyncDisposable
{
    private readonly Rig _rig = new(options => options.Disabled = true);

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_disabled_monitor_only_runs_the_delegates()
    {
        var monitor = _rig.Monitor;

        int[] results =
        [
            await monitor.RunAsync("run", () => Task.FromResult(1)),
            await monitor.RunAsync(new RunOptions("run"), (_, _) => Task.FromResult(2), default),
            await monitor.ToolAsync("tool", null, () => Task.FromResult(3)),
            await monitor.NodeAsync(new StepOptions("node"), (_, _) => Task.FromResult(4), default),
            await monitor.RunStreamAsync("run", () => AsyncEnumerable.Repeat(5, 1)).SingleAsync(),
            await monitor.NodeStreamAsync("node", () => AsyncEnumerable.Repeat(6, 1)).SingleAsync(),
        ];

        Assert.Equal([1, 2, 3, 4, 5, 6], results);
        Assert.Empty(await _rig.RunsAsync());
    }

    [Fact]
    public void A_disabled_monitor_allocates_nothing()
    {
        var done = Task.FromResult(1);
        Func<Task<int>> body = () => done;
        Use();

        var before = GC.GetAllocatedBytesForCurrentThread();
        Use();
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal(0, allocated);

        void Use()
        {
            using var scope = _rig.Monitor.StartRun("run", "t");
            _ = _rig.Monitor.RunAsync("run", "t", body);
            _ = _rig.Monitor.ToolAsync("tool", "x", body);
        }
    }
}
