using Stakeout.Diagnostics;

namespace Stakeout.Storage.Upkeep;

/// <summary>Runs an <see cref="UpkeepPass"/> beside a store's writes. A store that is only read has none.</summary>
/// <remarks>
/// <para>
/// Policy. A pass starts shortly after the first write, whenever enough runs have been written, and otherwise each minute,
/// until the periods of the last write have ended. After a failure only the timer starts one. A process that closes the
/// store before any pass gives one a moment, or a store of short jobs would never be kept up.
/// </para>
/// <para>Threading. At most one pass runs, on a thread of its own. The lock guards the fields, and is not held during I/O.</para>
/// </remarks>
internal sealed class BackgroundUpkeep(MonitorStore store, TimeProvider time, Action<Exception> onFailure)
{
    private static readonly TimeSpan FirstDelay = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan RollupInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ClosingAllowance = TimeSpan.FromMilliseconds(500);

    private readonly Lock _lock = new();
    private ITimer? _timer;
    private Task? _pass;
    private Action<TimeSpan>? _stopPassAfter;
    private long _runsSincePass;
    private bool _hasFailed;
    private DateTimeOffset? _lastWritten;
    private long _changedAt;
    private long? _rolledUpAt;

    public void OnWritten(List<RunRecord> runs)
    {
        if (runs.Count == 0)
        {
            return;
        }

        lock (_lock)
        {
            _runsSincePass += runs.Count;
            _lastWritten = runs[^1].StartedAt;
            _changedAt = time.GetTimestamp();
            _timer ??= StartTimer(_pass is null ? FirstDelay : Interval);
            if (_runsSincePass >= UpkeepPass.MinRunsToIndex && !_hasFailed)
            {
                StartPass();
            }
        }
    }

    /// <summary>The rollups around the deleted runs have gone with them.</summary>
    public void OnDeleted()
    {
        lock (_lock)
        {
            _runsSincePass++;
            _changedAt = time.GetTimestamp();
            _timer ??= StartTimer(FirstDelay);
        }
    }

    /// <summary>Ends the pass that is running, if any. The next write starts them again.</summary>
    /// <param name="isClosing">False if the caller is about to do the work itself.</param>
    public Task StopAsync(bool isClosing)
    {
        lock (_lock)
        {
            var wasNeverDone = isClosing && _pass is null && _runsSincePass > 0;
            if (wasNeverDone)
            {
                StartPass();
            }

            _stopPassAfter?.Invoke(wasNeverDone ? ClosingAllowance : TimeSpan.Zero);
            _timer?.Dispose();
            _timer = null;
            _runsSincePass = 0;
            return _pass ??= Task.CompletedTask;
        }
    }

    public void Close() => StopAsync(isClosing: true).Wait(2 * ClosingAllowance);

    private ITimer StartTimer(TimeSpan delay)
    {
        using var noContext = ExecutionContext.SuppressFlow();
        return time.CreateTimer(_ => OnTimer(), state: null, delay, Interval);
    }

    private void OnTimer()
    {
        lock (_lock)
        {
            if (_timer is null)
            {
                return;
            }

            // One more pass follows the last write, with nothing busy any more.
            var isIdle = _pass is { IsCompleted: true } && time.GetElapsedTime(_changedAt) > Interval + Interval;
            if (isIdle && !_hasFailed)
            {
                _rolledUpAt = null;
                _lastWritten = null;
                _timer.Dispose();
                _timer = null;
            }

            StartPass();
        }
    }

    private void StartPass()
    {
        if (_pass is { IsCompleted: false })
        {
            return;
        }

        _runsSincePass = 0;
        var stop = new CancellationTokenSource();
        _stopPassAfter = stop.CancelAfter;
        using var noContext = ExecutionContext.SuppressFlow();
        var started = Task.Factory.StartNew(
            () => RunAsync(stop.Token),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        _pass = started.Unwrap();
    }

    private async Task RunAsync(CancellationToken stop)
    {
        using var ownWork = OwnWork.Begin();
        var hasFailed = false;
        try
        {
            var pass = new UpkeepPass(store, time, stop);
            var hasMore = true;
            while (hasMore)
            {
                hasMore = await pass.IndexWordsAsync().ConfigureAwait(false);
                await MakeRollupsIfDueAsync(pass).ConfigureAwait(false);
            }

            await pass.EndTurnAsync().ConfigureAwait(false);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // The store is closing, and a later pass goes on from here.
        }
        catch (Exception e)
        {
            hasFailed = true;
            onFailure(store.Explain(e) ?? e);
        }

        lock (_lock)
        {
            _hasFailed = hasFailed;
        }
    }

    private async Task MakeRollupsIfDueAsync(UpkeepPass pass)
    {
        if (_rolledUpAt is { } last && time.GetElapsedTime(last) < RollupInterval)
        {
            return;
        }

        DateTimeOffset? lastWritten;
        lock (_lock)
        {
            lastWritten = _lastWritten;
        }

        await pass.MakeRollupsAsync(lastWritten).ConfigureAwait(false);
        _rolledUpAt = time.GetTimestamp();
    }
}
