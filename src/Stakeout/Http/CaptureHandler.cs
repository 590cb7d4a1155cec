using System.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>
/// Records the model calls that pass through it. Where a capture nearer the wire sees the same request, that one takes
/// over, so that each attempt of a retrying handler in between is recorded, and once.
/// </summary>
internal sealed class CaptureHandler(HttpRecorder? recorder) : DelegatingHandler
{
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        Begin(request) is { } exchange
            ? ObserveAsync(exchange, request, cancellationToken)
            : base.SendAsync(request, cancellationToken);

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var exchange = Begin(request);
        try
        {
            var response = base.Send(request, cancellationToken);
            exchange?.Complete(this, request, response, null);
            return response;
        }
        catch (Exception e)
        {
            exchange?.Complete(this, request, null, e);
            throw;
        }
    }

    private async Task<HttpResponseMessage> ObserveAsync(
        RequestCapture exchange,
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var response = await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
            exchange.Complete(this, request, response, null);
            return response;
        }
        catch (Exception e)
        {
            exchange.Complete(this, request, null, e);
            throw;
        }
    }

    private RequestCapture? Begin(HttpRequestMessage request) =>
        recorder is null ? null : RequestCapture.Begin(recorder, this, request, Activity.Current);
}
