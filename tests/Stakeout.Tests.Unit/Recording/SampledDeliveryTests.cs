using System.Diagnostics;

namespace Stakeout.Tests.Recording;

/// <summary>What reaches a sink when a quarter of the traces are sampled.</summary>
public sealed class SampledDeliveryTests : IAsyncDisposable
{
    private const int LastPercentile = 99;

    private readonly Rig _rig = new(options =>
    {
        options.SampleRate = 0.25;
        options.Budget = new() { MaxModelCalls = 1 };
    });

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Sampling_drops_whole_runs()
    {
        for (var percentile = 0; percentile <= LastPercentile; percentile++)
        {
            using var request = StartRequest(percentile);
            using var run = _rig.Monitor.StartRun("plain");
            await _rig.CallAsync();
        }

        Assert.Equal(Enumerable.Repeat("llm", 25), (await _rig.RunsAsync()).Select(run => run.Shape()));
        Assert.Equal(25, _rig.Sink.Records.DistinctBy(record => record.RunId).Count());
    }

    [Fact]
    public async Task A_failed_run_is_always_kept()
    {
        using (StartRequest(LastPercentile))
        using (var run = _rig.Monitor.StartRun("failed"))
        {
            await _rig.CallAsync();
            run.Fail("no");
        }

        Assert.Equal("llm", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_run_over_its_budget_is_always_kept()
    {
        using (StartRequest(LastPercentile))
        using (_rig.Monitor.StartRun("costly"))
        {
            await _rig.CallAsync();
            await _rig.CallAsync();
        }

        Assert.Equal("llm llm", (await _rig.RunAsync()).Shape());
    }

    /// <summary>Starts a trace whose id lies at this place in the range that sampling looks at.</summary>
    private static Activity StartRequest(int percentile)
    {
        var randomness = (long)((percentile + 0.5) / 100 * (1L << 56));
        return new Activity("request").SetParentId($"00-{1:x18}{randomness:x14}-0000000000000001-01").Start();
    }
}
