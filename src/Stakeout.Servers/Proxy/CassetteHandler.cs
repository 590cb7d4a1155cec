using System.Net;
using Stakeout.Playback;
using Stakeout.Playback.Cassettes;
using Stakeout.Playback.Wire;

namespace Stakeout.Servers.Proxy;

/// <summary>Sends another program's requests through a monitor and a cassette.</summary>
/// <remarks>A call without a recording gets a status that no SDK retries.</remarks>
internal sealed class CassetteHandler(
    StakeoutMonitor monitor,
    ServedCassette cassette,
    HttpMessageHandler transport,
    Action<string> onMiss
) : DelegatingHandler(monitor.CreateHandler(cassette.CreateHandler(transport)))
{
    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        if (WireRequest.IsModelCall(request))
        {
            // A cassette matches on the whole body, and would block a thread to get it.
            await request.Content!.LoadIntoBufferAsync(Bodies.MaxBytes, cancellationToken);
        }

        try
        {
            return await base.SendAsync(request, cancellationToken);
        }
        catch (PlaybackException miss)
        {
            onMiss(miss.Message);
            return new(HttpStatusCode.BadRequest) { Content = Forwarder.Error("no_recording", miss.Message) };
        }
    }
}
