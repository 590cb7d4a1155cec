using System.Diagnostics;

namespace Stakeout.Http;

/// <summary>
/// Records the model calls that pass through it. Where an observer nearer the wire sees the same request, that one takes
/// over, so that each attempt of a retrying handler in between is recorded, and once.
/// </summary>
/// <param name="http">Null when Stakeout is disabled.</param>
internal sealed class CaptureHandler(HttpRecorder? http) : DelegatingHandler
{
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        // Other requests are spared an async method.
        if (BeginCapture(request) is not { } capture)
        {
            return base.SendAsync(request, cancellationToken);
        }

        return SendCapturedAsync(capture, request, cancellationToken);
    }

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var capture = BeginCapture(request);
        try
        {
            var response = base.Send(request, cancellationToken);
            capture?.Complete(this, request, response, error: null);
            return response;
        }
        catch (Exception e)
        {
            capture?.Complete(this, request, response: null, e);
            throw;
        }
    }

    private async Task<HttpResponseMessage> SendCapturedAsync(
        RequestCapture capture,
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        try
        {
            var response = await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
            capture.Complete(this, request, response, error: null);
            return response;
        }
        catch (Exception e)
        {
            capture.Complete(this, request, response: null, e);
            throw;
        }
    }

    private RequestCapture? BeginCapture(HttpRequestMessage request) =>
        http is null ? null : RequestCapture.Begin(http, this, request, Activity.Current);
}
