using System.Net;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Alerts;
using Stakeout.Collector.Receiving;
using Stakeout.Dashboard;
using Stakeout.Storage;

namespace Stakeout.Servers.Web;

/// <summary>Serves one store: the dashboard, the JSON API and the OTLP collector. Meanwhile it watches the alert rules.</summary>
internal sealed class DashboardServer(MonitorStore store, StakeoutOptions options, ILogger logger)
{
    /// <summary>Null for loopback.</summary>
    public IPAddress? Address { get; init; }

    public int Port { get; init; }

    public int GrpcPort { get; init; }

    public string? Token { get; init; }

    /// <summary>Opens only the collector's ways in.</summary>
    public string? SendToken { get; init; }

    public string[] AllowedHosts { get; init; } = [];

    public AlertRules? Alerts { get; init; }

    /// <summary>Once it listens, <paramref name="onListening"/> gets the URL for HTTP and the one for gRPC.</summary>
    public async Task ServeAsync(Action<string, string> onListening, CancellationToken stop)
    {
        // The collector bounds bodies itself. The web server would close the connection before a sender had read why.
        var builder = WebServer.CreateBuilder(
            Address,
            maxBodyBytes: null,
            logger,
            (Port, HttpProtocols.Http1),
            (GrpcPort, HttpProtocols.Http2)
        );
        builder.Services.AddCollector(store, options);
        await using var app = builder.Build();
        app.UseRouting();
        app.Use(new TokenAuthMiddleware(Token, SendToken, AllowedHosts).CheckAsync);
        app.Use(CollectorEndpoints.CountStrayPostsAsync);
        app.MapCollector();
        app.MapJsonApi(store);
        new DashboardSite("", store, new(options.Prices), options.TimeProvider).MapTo(app);
        var urls = await app.ListenAsync();
        onListening(urls[0], urls[1]);

        var watching = Task.Run(() => WatchAlertsAsync(stop), CancellationToken.None);
        await app.ServeUntilAsync(stop);
        await watching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task WatchAlertsAsync(CancellationToken stop)
    {
        if (Alerts is null)
        {
            return;
        }

        using var client = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false })
        {
            Timeout = TimeSpan.FromSeconds(10),
            MaxResponseContentBufferSize = 1024 * 1024,
        };
        var watch = new AlertWatch(Alerts, store, PostAsync, options.TimeProvider, problem =>
            WebLog.AlertProblem(logger, problem)
        );
        await watch.RunAsync(stop);

        async Task PostAsync(Uri webhook, string json, CancellationToken cancellationToken)
        {
            using var content = new StringContent(json, Encoding.UTF8, "application/json");
            using var response = await client.PostAsync(webhook, content, cancellationToken);
            response.EnsureSuccessStatusCode();
        }
    }
}
