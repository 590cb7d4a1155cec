using System.Diagnostics;
using System.Runtime.InteropServices;
using Stakeout.Delivery;
using Stakeout.Http;
using Stakeout.Recording;
using Stakeout.Storage;

namespace Stakeout.Hosting.Engines;

/// <summary>Ties an engine to the process: its HTTP calls, its signals and its exit.</summary>
/// <remarks>A process may stop in stages: a signal, the host's stop, then disposal. They share one allowance of time.</remarks>
internal sealed class EngineLifetime : IDisposable
{
    private readonly Recorder _recorder;
    private readonly HttpRecorder _http;
    private readonly AutomaticRetention? _retention;
    private readonly List<IDisposable> _signals = [];
    private ShutdownBudget _budget;

    public EngineLifetime(Recorder recorder, HttpRecorder http)
    {
        _recorder = recorder;
        _http = http;
        _budget = new ShutdownBudget(recorder.Options.ShutdownTimeout);
        if (RetentionPolicy.IsSet(recorder.Options))
        {
            _retention = new AutomaticRetention(
                recorder.Options,
                [.. recorder.Pipeline.Stores.OfType<MonitorStore>()],
                recorder.Time,
                recorder.Faults
            );
        }

        AppDomain.CurrentDomain.ProcessExit += OnProcessExit;
        AppDomain.CurrentDomain.UnhandledException += OnCrash;
        if (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS() || OperatingSystem.IsWindows())
        {
            // The runtime raises no ProcessExit for these.
            _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal));
            _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal));
        }

        ProcessWideCapture.Add(http);
        recorder.FindPeers = () => ProcessWideCapture.PeersOf(http);
        if (recorder.Options.CaptureAllHttpClients && !CaptureHandler.RuntimeRaisesEvents)
        {
            recorder.Faults.Log(nameof(HostingLog.HttpEventsAreOff), HostingLog.HttpEventsAreOff);
        }
    }

    /// <summary>A running host answers signals itself, and then stops the monitor.</summary>
    public bool IsHosted { get; set; }

    // Delivery goes on meanwhile, and keeps the other half for itself.
    private TimeSpan RetentionAllowance => _budget.ForDelivery / 2;

    /// <summary>Delivers what is there, within what is left of the time for a shutdown.</summary>
    public Task FlushAsync(CancellationToken cancellationToken) =>
        _recorder.Pipeline.FlushAsync(_budget.ForDelivery, cancellationToken);

    /// <summary>For a container that is disposed while others go on using the engine.</summary>
    public async Task DeliverAsync()
    {
        var limit = _budget.ForDelivery;
        await _recorder.Pipeline.DeliverAsync(limit).WaitAsync(limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>The same, without needing a thread from the pool.</summary>
    public void Deliver()
    {
        var limit = _budget.ForDelivery;
        _recorder.Pipeline.DeliverAsync(limit).Wait(limit);
    }

    /// <summary>For a new host, which must not pay for the stop of an earlier one.</summary>
    public void RenewAllowance() => _budget = new ShutdownBudget(_recorder.Options.ShutdownTimeout);

    public void SpendSince(long timestamp) => _budget.SpendSince(timestamp);

    public async Task ShutdownAsync()
    {
        var began = Stopwatch.GetTimestamp();
        await PruneIfNeverDoneAsync().WaitAsync(RetentionAllowance).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _budget.SpendSince(began);

        var (stopped, limit) = BeginShutdown();
        await stopped.WaitAsync(limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _recorder.Dispose();
    }

    /// <summary>Shuts down without needing a thread from the pool.</summary>
    public void Dispose()
    {
        var began = Stopwatch.GetTimestamp();
        PruneIfNeverDoneAsync().Wait(RetentionAllowance);
        _budget.SpendSince(began);

        var (stopped, limit) = BeginShutdown();
        stopped.Wait(limit);
        _recorder.Dispose();
    }

    private Task PruneIfNeverDoneAsync() => _retention?.PruneIfNeverDoneAsync() ?? Task.CompletedTask;

    private (Task Stopped, TimeSpan Limit) BeginShutdown()
    {
        LeaveProcess();
        var forDelivery = _budget.ForDelivery;
        return (Stopped: _recorder.Pipeline.StopAsync(forDelivery), Limit: forDelivery + ShutdownBudget.Reserve);
    }

    private void LeaveProcess()
    {
        ProcessWideCapture.Remove(_http);
        AppDomain.CurrentDomain.ProcessExit -= OnProcessExit;
        AppDomain.CurrentDomain.UnhandledException -= OnCrash;
        foreach (var signal in _signals)
        {
            signal.Dispose();
        }

        _retention?.Dispose();
    }

    private void OnProcessExit(object? sender, EventArgs e) => Dispose();

    private void OnCrash(object? sender, UnhandledExceptionEventArgs e) => SpoolNow();

    // The app may yet cancel the signal and go on, so the monitor only makes what it has safe.
    private void OnSignal(PosixSignalContext signal)
    {
        if (!IsHosted && !signal.Cancel)
        {
            SpoolNow();
        }
    }

    private void SpoolNow()
    {
        var began = Stopwatch.GetTimestamp();
        var limit = _budget.ForDelivery + (ShutdownBudget.Reserve / 2);
        _recorder.Pipeline.SpoolNowAsync(limit).Wait(limit);
        _budget.SpendSince(began);
    }
}
