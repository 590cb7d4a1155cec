using System.Diagnostics;
using System.Runtime.InteropServices;
using Stakeout.Delivery;
using Stakeout.Http;
using Stakeout.Recording;

namespace Stakeout.Hosting;

/// <summary>Ties a monitor to the process: its HTTP calls, its signals and its exit.</summary>
/// <remarks>A process may stop in stages: a signal, the host's stop, then disposal. They share one allowance of time.</remarks>
internal sealed class MonitorLifetime : IDisposable
{
    private readonly Recorder _recorder;
    private readonly HttpRecorder _http;
    private readonly ShutdownBudget _budget;
    private readonly AutomaticRetention? _retention;
    private readonly List<IDisposable> _signals = [];

    public MonitorLifetime(Recorder recorder, HttpRecorder http)
    {
        _recorder = recorder;
        _http = http;
        _budget = new ShutdownBudget(recorder.Options.ShutdownTimeout);
        if (recorder.Options.Retention is { } age)
        {
            _retention = new AutomaticRetention(age, [.. recorder.Pipeline.Stores], recorder.Time, recorder.Faults);
        }

        AppDomain.CurrentDomain.ProcessExit += OnProcessExit;
        AppDomain.CurrentDomain.UnhandledException += OnCrash;
        if (OperatingSystem.IsLinux() || OperatingSystem.IsMacOS() || OperatingSystem.IsWindows())
        {
            // The runtime raises no ProcessExit for these.
            _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal));
            _signals.Add(PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal));
        }

        if (recorder.Options.CaptureAllHttpClients)
        {
            ProcessWideCapture.Add(http);
        }
    }

    /// <summary>A running host answers signals itself, and then stops the monitor.</summary>
    public bool IsHosted { get; set; }

    /// <summary>The host has stopped everything else. What is recorded after this is still delivered on disposal.</summary>
    public async Task HostStoppedAsync(CancellationToken cancellationToken)
    {
        var began = Stopwatch.GetTimestamp();
        ProcessWideCapture.Remove(_http);
        IsHosted = false;
        await _recorder.Pipeline.FlushAsync(_budget.ForDelivery, cancellationToken).ConfigureAwait(false);
        _budget.SpendSince(began);
    }

    public async Task ShutdownAsync()
    {
        var (stopped, limit) = BeginShutdown();
        await stopped.WaitAsync(limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _recorder.Dispose();
    }

    /// <summary>Shuts down without needing a thread from the pool.</summary>
    public void Dispose()
    {
        var (stopped, limit) = BeginShutdown();
        stopped.Wait(limit);
        _recorder.Dispose();
    }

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
