using Stakeout.Diagnostics;
using Stakeout.Recording;
using Stakeout.Storage;

namespace Stakeout.Hosting;

/// <summary>
/// Deletes old runs and old content from the stores: a minute after the start, so as not to slow it, and then hourly.
/// A job that ends sooner does it as it stops.
/// </summary>
internal sealed class AutomaticRetention : IDisposable
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);

    private readonly CancellationTokenSource _stop = new();
    private readonly StakeoutOptions _options;
    private readonly MonitorStore[] _stores;
    private readonly TimeProvider _time;
    private readonly FaultReporter _faults;
    private readonly PeriodicTimer _timer;
    private int _hasBegun;

    public AutomaticRetention(StakeoutOptions options, MonitorStore[] stores, TimeProvider time, FaultReporter faults)
    {
        _options = options;
        _stores = stores;
        _time = time;
        _faults = faults;
        _timer = new PeriodicTimer(FirstDelay, time);
        _ = RunAsync(_stop.Token);
    }

    /// <summary>Makes the first pass now, unless it has begun. It has a thread of its own, and ends with <see cref="Dispose"/>.</summary>
    public Task PruneIfNeverDoneAsync()
    {
        if (Interlocked.Exchange(ref _hasBegun, 1) == 1)
        {
            return Task.CompletedTask;
        }

        var stop = _stop.Token;
        var started = Task.Factory.StartNew(
            () => PruneAllAsync(stop),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        return started.Unwrap();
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
                _hasBegun = 1;
                _timer.Period = Interval;
                await PruneAllAsync(stop).ConfigureAwait(false);
            }
        }
        catch (ObjectDisposedException)
        {
            // The monitor stopped just as the timer fired.
        }
    }

    private async Task PruneAllAsync(CancellationToken stop)
    {
        // The monitor may have been made inside a run of another, whose context this flow inherited.
        AmbientScope.Current = null;
        using var ownWork = OwnWork.Begin();
        try
        {
            foreach (var store in _stores)
            {
                await PruneAsync(store, stop).ConfigureAwait(false);
            }
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The monitor is shutting down, and may already have closed the store.
        }
    }

    private Task<bool> NextTickAsync() => _timer.WaitForNextTickAsync(CancellationToken.None).AsTask();

    private async Task PruneAsync(MonitorStore store, CancellationToken stop)
    {
        try
        {
            foreach (var pruning in RetentionPolicy.Prunings(_options, _time.GetUtcNow()))
            {
                var exact = pruning.Runs.Before!.Value;
                var before = pruning.IsOfLongestRetention
                    ? await store.RoundForRetentionAsync(exact, stop).ConfigureAwait(false)
                    : exact;
                await store
                    .PruneAsync(pruning with { Runs = pruning.Runs with { Before = before } }, onProgress: null, stop)
                    .ConfigureAwait(false);
            }
        }
        catch (Exception e) when (!stop.IsCancellationRequested)
        {
            _faults.Report(HostingLog.RetentionFailed, store.Kind, e);
        }
    }
}
