using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Hosting;

/// <summary>Deletes old runs from the stores: a minute after the start, so as not to slow it, and then hourly.</summary>
internal sealed class AutomaticRetention : IDisposable
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);

    private readonly CancellationTokenSource _stop = new();
    private readonly TimeSpan _age;
    private readonly IMonitorStore[] _stores;
    private readonly TimeProvider _time;
    private readonly FaultReporter _faults;
    private readonly PeriodicTimer _timer;

    public AutomaticRetention(TimeSpan age, IMonitorStore[] stores, TimeProvider time, FaultReporter faults)
    {
        _age = age;
        _stores = stores;
        _time = time;
        _faults = faults;
        _timer = new PeriodicTimer(FirstDelay, time);
        _ = RunAsync(_stop.Token);
    }

    public void Dispose()
    {
        _stop.Cancel();
        _timer.Dispose();
    }

    private async Task RunAsync(CancellationToken stop)
    {
        try
        {
            while (await NextTickAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding))
            {
                // The monitor may have been made inside a run of another, whose context this loop inherited.
                AmbientScope.Current = null;
                using var ownWork = OwnWork.Begin();
                _timer.Period = Interval;
                foreach (var store in _stores)
                {
                    await PruneAsync(store, stop).ConfigureAwait(false);
                }
            }
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The monitor is shutting down, and may already have closed the store.
        }
    }

    private Task<bool> NextTickAsync() => _timer.WaitForNextTickAsync(CancellationToken.None).AsTask();

    private async Task PruneAsync(IMonitorStore store, CancellationToken stop)
    {
        try
        {
            await store.PruneAsync(_time.GetUtcNow() - _age, stop).ConfigureAwait(false);
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            _faults.Report(HostingLog.RetentionFailed, store.Kind, e);
        }
    }
}
