using System.Collections.Concurrent;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Stakeout.Hook;
using Stakeout.Playback.Cassettes;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Gate;

/// <summary>Makes the requests that a gated program's hook hands over, through a cassette and a monitor.</summary>
internal sealed class GateServer : IDisposable
{
    private readonly Forwarder _forwarder;

    /// <summary>With a list of hosts, a request that the cassette does not answer may go only to those.</summary>
    public GateServer(StakeoutMonitor monitor, ServedCassette cassette, string[]? allowedHosts) =>
        _forwarder = new(
            new CassetteHandler(
                monitor,
                cassette,
                new Guard(allowedHosts, Blocked) { InnerHandler = Forwarder.CreateTransport() },
                Misses.Enqueue
            )
        );

    /// <summary>Keeps other processes of the machine from sending requests through it.</summary>
    public string Key { get; } = RandomNumberGenerator.GetHexString(32);

    public ConcurrentQueue<string> Blocked { get; } = new();

    public ConcurrentQueue<string> Misses { get; } = new();

    public async Task AnswerAsync(HttpContext context)
    {
        if ($"{context.Request.Headers[GateProtocol.Header]}".Split(' ') is not [var key, var origin] || key != Key)
        {
            context.Response.StatusCode = StatusCodes.Status403Forbidden;
            return;
        }

        context.Request.Headers.Remove(GateProtocol.Header);

        // The program should meet a failure of the network as one, not as a status.
        if (await _forwarder.ForwardAsync(context, new(origin + Forwarder.TargetOf(context))) is not null)
        {
            context.Abort();
        }
    }

    public void Dispose() => _forwarder.Dispose();

    private sealed class Guard(string[]? allowedHosts, ConcurrentQueue<string> blocked) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            if (allowedHosts?.Contains(request.RequestUri!.Host, StringComparer.OrdinalIgnoreCase) == false)
            {
                blocked.Enqueue(
                    $"{request.Method} {request.RequestUri!.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped)}"
                );
                throw new HttpRequestException("The gate is offline.");
            }

            return base.SendAsync(request, cancellationToken);
        }
    }
}
