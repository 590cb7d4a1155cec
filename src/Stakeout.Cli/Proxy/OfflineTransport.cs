using Stakeout.Providers;
using Stakeout.Testing;

namespace Stakeout.Cli.Proxy;

/// <summary>Refuses whatever a cassette did not answer.</summary>
internal sealed class OfflineTransport : HttpMessageHandler
{
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        throw new StakeoutTestException(
            $"The proxy is offline, and {request.Method} {UrlPaths.Endpoint(request.RequestUri!)} was not sent. It is no model call, so no cassette has it."
        );
}
