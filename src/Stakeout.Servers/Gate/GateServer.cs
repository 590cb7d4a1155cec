using System.Collections.Concurrent;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Stakeout.Capture;
using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Gate;

/// <summary>Makes the requests that a gated program's start-up hook hands over, through a cassette and a monitor.</summary>
internal sealed class GateServer : IDisposable
{
    private readonly Forwarder _forwarder;

    /// <summary>With a list of hosts, a request that the cassette does not answer may go only to those.</summary>
    public GateServer(StakeoutMonitor monitor, ServedCassette cassette, string[]? allowedHosts)
    {
        var transport = new HostGuard(allowedHosts, Blocked) { InnerHandler = Forwarder.CreateTransport() };
        _forwarder = new Forwarder(new CassetteHandler(monitor, cassette, transport, onMiss: Misses.Enqueue));
    }

    /// <summary>Keeps other processes of the machine from sending requests through it.</summary>
    public string Key { get; } = RandomNumberGenerator.GetHexString(32);

    public ConcurrentQueue<string> Blocked { get; } = new();

    public ConcurrentQueue<string> Misses { get; } = new();

    public async Task AnswerAsync(HttpContext context)
    {
        var header = context.Request.Headers[GateProtocol.Header].ToString();
        if (header.Split(' ') is not [var key, var origin] || key != Key)
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return;
        }

        context.Request.Headers.Remove(GateProtocol.Header);
        var error = await _forwarder.ForwardAsync(context, new Uri(origin + Forwarder.TargetOf(context)));

        // The program should meet a failure of the network as one, not as a status.
        if (error is not null)
        {
            context.Abort();
        }
    }

    public void Dispose() => _forwarder.Dispose();

    private sealed class HostGuard(string[]? allowedHosts, ConcurrentQueue<string> blocked) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            var url = request.RequestUri!;
            var isAllowed = allowedHosts is null || allowedHosts.Contains(url.Host, StringComparer.OrdinalIgnoreCase);
            if (isAllowed)
            {
                return base.SendAsync(request, cancellationToken);
            }

            blocked.Enqueue($"{request.Method} {url.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}");
            throw new HttpRequestException("The gate is offline.");
        }
    }
}
