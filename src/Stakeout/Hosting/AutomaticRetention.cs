using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Hosting;

/// <summary>Deletes old runs from the stores: a minute after the start, so as not to slow it, and then hourly.</summary>
internal sealed class AutomaticRetention : IDisposable
{
    private readonly CancellationTokenSource _stop = new();

    public AutomaticRetention(TimeSpan age, IMonitorStore[] stores, TimeProvider time, FaultReporter faults)
    {
        var timer = new PeriodicTimer(TimeSpan.FromMinutes(1), time);
        _stop.Token.Register(timer.Dispose);
        _ = PruneAsync(timer, age, stores, time, faults, _stop.Token);
    }

    public void Dispose() => _stop.Cancel();

    private static async Task PruneAsync(
        PeriodicTimer timer,
        TimeSpan age,
        IMonitorStore[] stores,
        TimeProvider time,
        FaultReporter faults,
        CancellationToken stop
    )
    {
        while (
            await timer
                .WaitForNextTickAsync(CancellationToken.None)
                .AsTask()
                .ConfigureAwait(ConfigureAwaitOptions.ForceYielding)
        )
        {
            AmbientScope.Current = null;
            using var suppression = OwnWork.Begin();
            timer.Period = TimeSpan.FromHours(1);
            foreach (var store in stores)
            {
                try
                {
                    await store.PruneAsync(time.GetUtcNow() - age, stop).ConfigureAwait(false);
                }
                catch (Exception e) when (!stop.IsCancellationRequested)
                {
                    faults.Report($"delete old runs from {store.Kind}, and will try again in an hour", e);
                }
                catch (Exception)
                {
                    return;
                }
            }
        }
    }
}
