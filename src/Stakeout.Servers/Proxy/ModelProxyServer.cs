using Microsoft.Extensions.Logging;
using Stakeout.Playback;
using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Web;
using Stakeout.Storage;

namespace Stakeout.Servers.Proxy;

/// <param name="Misses">How many calls had no recording.</param>
/// <param name="SaveProblem">Why the cassette, or a part of it, was not saved.</param>
internal sealed record ProxyOutcome(int Misses, string? SaveProblem = null);

/// <summary>Runs the model proxy on loopback, with its monitor and, if it has one, its cassette.</summary>
internal sealed class ModelProxyServer(IToolSettings settings, Upstreams upstreams, ILogger logger)
{
    private int _misses;

    public int Port { get; init; }

    /// <summary>The name of runs whose calls give none.</summary>
    public required string RunName { get; init; }

    /// <summary>The pause that ends a run.</summary>
    public TimeSpan Idle { get; init; }

    public ServedCassette? Cassette { get; init; }

    /// <summary>Refuses whatever the cassette does not answer.</summary>
    public bool IsOffline { get; init; }

    /// <summary>
    /// Once it listens, <paramref name="onListening"/> gets its URL and the store's location.
    /// </summary>
    /// <exception cref="UsageException">It cannot listen.</exception>
    public async Task<ProxyOutcome> ServeAsync(Action<string, string?> onListening, CancellationToken stop)
    {
        await ForwardUntilAsync(onListening, stop);
        try
        {
            Cassette?.Finish();
        }
        catch (PlaybackException) when (_misses > 0)
        {
            // Each was logged as it happened.
        }
        catch (Exception e) when (e is PlaybackException or IOException or UnauthorizedAccessException)
        {
            return new(_misses, e.Message);
        }

        return new(_misses);
    }

    private async Task ForwardUntilAsync(Action<string, string?> onListening, CancellationToken stop)
    {
        await using var monitor = settings.CreateMonitor(options => options.ServiceName ??= "proxy");
        await using var autosave = Cassette is null ? null : new Autosave(Cassette.Path, Cassette.SaveSoFar, logger);
        using var proxy = new ModelProxy(upstreams, CreateHandler(monitor), monitor.Http, RunName, Idle, logger);
        await using var app = WebServer.CreateLocal(Port, maxBodyBytes: null, logger, async context =>
        {
            await proxy.AnswerAsync(context);
            autosave?.NoteChange();
        });
        var url = (await app.ListenAsync())[0];
        onListening(url, (monitor.Store as MonitorStore)?.Location);
        await app.ServeUntilAsync(stop);
    }

    private HttpMessageHandler CreateHandler(StakeoutMonitor monitor)
    {
        if (Cassette is null)
        {
            return monitor.CreateHandler(Forwarder.CreateTransport());
        }

        return new CassetteHandler(monitor, Cassette, IsOffline ? new OfflineTransport() : Forwarder.CreateTransport(), OnMiss);
    }

    private void OnMiss(string explanation)
    {
        Interlocked.Increment(ref _misses);
        ProxyLog.NoRecording(logger, explanation);
    }
}
