using Microsoft.Extensions.DependencyInjection;
using Stakeout.Hosting;
using Stakeout.Http;
using Stakeout.Recording;

namespace Stakeout;

/// <summary>
/// Records runs and their steps. One monitor serves any number of concurrent runs: inject it in a host, or make one with
/// <see cref="Create"/>. A step started outside any run gets a run of its own.
/// </summary>
public sealed partial class StakeoutMonitor : IAsyncDisposable, IDisposable
{
    private ServiceProvider? _ownServices;

    internal StakeoutMonitor(Recorder? recorder, IMonitorStore? store)
    {
        (Recorder, Store) = (recorder, store);
        if (recorder is not null)
        {
            Http = RecorderFactory.CreateForHttp(recorder);
            Lifetime = new MonitorLifetime(recorder, Http);
        }
    }

    /// <summary>Reads back the first sink that is a database; null when there is none.</summary>
    public IMonitorStore? Store { get; }

    /// <summary>Null when Stakeout is disabled.</summary>
    internal Recorder? Recorder { get; }

    /// <inheritdoc cref="Recorder"/>
    internal HttpRecorder? Http { get; }

    internal MonitorLifetime? Lifetime { get; }

    /// <summary>Creates a monitor for an app without a host. Dispose it to deliver what remains.</summary>
    /// <exception cref="Microsoft.Extensions.Options.OptionsValidationException">A setting is wrong.</exception>
    public static StakeoutMonitor Create(Action<StakeoutBuilder> configure)
    {
        ArgumentNullException.ThrowIfNull(configure);
        var services = new ServiceCollection();
        configure(services.AddStakeout());
        var provider = services.BuildServiceProvider();
        var monitor = MonitorFactory.Create(provider);
        monitor._ownServices = provider;
        return monitor;
    }

    /// <summary>Gives this thread to the runs that start inside the scope, such as those that a framework starts.</summary>
    public IDisposable BeginThread(string threadId) => BeginThread(threadId, null);

    /// <summary>Gives this thread and user to the runs that start inside the scope.</summary>
    public IDisposable BeginThread(string? threadId, string? userId) =>
        Recorder is null
            ? RunScope.Disabled
            : (ThreadScope)(AmbientScope.Current = new ThreadScope(Recorder, AmbientScope.Current, threadId, userId));

    /// <summary>Wraps a transport so that its model calls go to this monitor, also where process-wide capture is off or cannot see them.</summary>
    public DelegatingHandler CreateHandler(HttpMessageHandler innerHandler) =>
        new CaptureHandler(Http) { InnerHandler = innerHandler };

    /// <summary>Counts, for each sink, what was accepted, delivered and dropped, and what is pending.</summary>
    public MonitorStatus GetStatus() => Recorder?.Pipeline.Status() ?? new([], 0);

    /// <inheritdoc cref="FlushAsync(CancellationToken)"/>
    public Task<FlushResult> FlushAsync() => FlushAsync(CancellationToken.None);

    /// <summary>Waits until everything recorded so far is delivered, or <see cref="StakeoutOptions.FlushTimeout"/> passes.</summary>
    /// <returns>What remains. A time-out or cancellation ends the wait without an exception, and delivery goes on.</returns>
    public Task<FlushResult> FlushAsync(CancellationToken cancellationToken) =>
        FlushAsync(Recorder?.Options.FlushTimeout ?? default, cancellationToken);

    /// <summary>Waits until everything recorded so far is delivered, or <paramref name="timeout"/> passes.</summary>
    /// <returns>What remains. A time-out or cancellation ends the wait without an exception, and delivery goes on.</returns>
    public Task<FlushResult> FlushAsync(TimeSpan timeout, CancellationToken cancellationToken) =>
        Recorder?.Pipeline.FlushAsync(timeout, cancellationToken) ?? Task.FromResult(new FlushResult(true, GetStatus()));

    /// <summary>Delivers what it can within <see cref="StakeoutOptions.ShutdownTimeout"/>, spools the rest, and stops.</summary>
    public async ValueTask DisposeAsync()
    {
        await (Lifetime?.ShutdownAsync() ?? Task.CompletedTask).ConfigureAwait(false);
        await ReleaseAsync().ConfigureAwait(false);
    }

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose()
    {
        Lifetime?.Dispose();
        ReleaseAsync().GetAwaiter().GetResult();
    }

    private async Task ReleaseAsync()
    {
        try
        {
            if (Interlocked.Exchange(ref _ownServices, null) is { } services)
            {
                await services.DisposeAsync().ConfigureAwait(false);
            }
        }
        catch (Exception e)
        {
            Recorder?.Faults.Report("dispose a sink", e);
            Recorder?.Faults.WriteLogs();
        }
    }
}
