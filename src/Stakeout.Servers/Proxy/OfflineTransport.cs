using Stakeout.Playback;
using Stakeout.Providers;

namespace Stakeout.Servers.Proxy;

/// <summary>Refuses whatever a cassette did not answer.</summary>
internal sealed class OfflineTransport : HttpMessageHandler
{
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        throw new PlaybackException(
            $"The proxy is offline, and {request.Method} {UrlPaths.Endpoint(request.RequestUri!)} was not sent. "
                + "It is no model call, so no cassette has it."
        );
}
