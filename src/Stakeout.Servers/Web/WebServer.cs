using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Stakeout.Servers.Web;

/// <summary>A server that listens only where the tool says, whatever ASP.NET Core's variables and files ask for.</summary>
internal static class WebServer
{
    /// <summary>Without an address, on loopback.</summary>
    public static WebApplicationBuilder CreateBuilder(
        IPAddress? address,
        long? maxBodyBytes,
        ILogger logger,
        params (int Port, HttpProtocols Protocols)[] listeners
    )
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = maxBodyBytes;
            foreach (var (port, protocols) in listeners)
            {
                Listen(kestrel, address, port, protocols);
            }
        });

        builder.Services.AddRoutingCore();
        builder.Services.AddSingleton<IHostLifetime, CommandLifetime>();
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(5));

        builder.Logging.AddProvider(new ErrorLog(logger));
        builder.Logging.AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        return builder;
    }

    /// <summary>One listener on loopback, which a web page cannot reach under a name of its own.</summary>
    public static WebApplication CreateLocal(int port, long? maxBodyBytes, ILogger logger, RequestDelegate answer)
    {
        var builder = CreateBuilder(null, maxBodyBytes, logger, (port, HttpProtocols.Http1));
        builder.Services.AddHttpForwarder();
        builder.Logging.AddFilter("Yarp", LogLevel.None);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.RequestHeaderEncodingSelector = _ => Encoding.Latin1;
            kestrel.ResponseHeaderEncodingSelector = _ => Encoding.Latin1;
        });

        var app = builder.Build();
        app.Use(new TokenAuthMiddleware(token: null, sendToken: null, allowedHosts: null).CheckAsync);
        app.Run(answer);
        return app;
    }

    /// <summary>Returns the listeners' URLs, in their order.</summary>
    public static async Task<string[]> ListenAsync(this WebApplication app)
    {
        try
        {
            await app.StartAsync();
            return [.. app.Urls];
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            throw new UsageException($"{e.Message.TrimEnd('.')}. Choose another port or address; port 0 takes a free one.");
        }
    }

    /// <summary>Serves until Ctrl+C, then lets the requests under way finish.</summary>
    public static async Task ServeUntilAsync(this WebApplication app, CancellationToken stop)
    {
        await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await app.StopAsync(CancellationToken.None);
    }

    private static void Listen(KestrelServerOptions kestrel, IPAddress? address, int port, HttpProtocols protocols)
    {
        // Both of localhost's addresses, since clients differ in which they try. A free port can be had only for one.
        if (address is null && port != 0)
        {
            kestrel.ListenLocalhost(port, listener => listener.Protocols = protocols);
        }
        else
        {
            kestrel.Listen(address ?? IPAddress.Loopback, port, listener => listener.Protocols = protocols);
        }
    }

    // The command handles signals itself.
    private sealed class CommandLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }

    /// <summary>Passes on what the server itself has to warn of, and all that Stakeout's own parts say.</summary>
    private sealed class ErrorLog(ILogger logger) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) =>
            categoryName.StartsWith($"{nameof(Stakeout)}.", StringComparison.Ordinal) ? logger : this;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Warning;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            if (IsEnabled(logLevel))
            {
                WebLog.ServerProblem(logger, formatter(state, exception), exception?.Message ?? "");
            }
        }

        public void Dispose() { }
    }
}
