using Stakeout.Http;

namespace Stakeout.Hosting;

/// <summary>
/// Stands in for a <see cref="CaptureHandler"/> in a client that is made before the monitor, perhaps for one of its sinks.
/// Asking for the monitor then would be a cycle, and the client factory would remember the failure for good.
/// </summary>
internal sealed class DeferredCaptureHandler(AppServices services) : DelegatingHandler
{
    private HttpMessageInvoker? _capture;

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        FindCapture()?.SendAsync(request, cancellationToken) ?? base.SendAsync(request, cancellationToken);

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        FindCapture()?.Send(request, cancellationToken) ?? base.Send(request, cancellationToken);

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _capture?.Dispose();
        }

        base.Dispose(disposing);
    }

    /// <summary>Null for a request that is sent as part of building the monitor, which cannot be recorded.</summary>
    private HttpMessageInvoker? FindCapture()
    {
        if (_capture is null && services.FindMonitor() is { } monitor)
        {
            // First requests that race each make one, which does no harm: it has no state and owns nothing.
            _capture = new HttpMessageInvoker(monitor.CreateHandler(InnerHandler!), disposeHandler: false);
        }

        return _capture;
    }
}
