using System.Diagnostics;
using Stakeout.Http;

namespace Stakeout.Playback.Wire;

/// <summary>Has one function decide what becomes of the requests that pass through it, in whatever flow they are made.</summary>
internal class InterceptingHandler(Func<WireRequest, InterceptResult> treat) : DelegatingHandler
{
    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, () => base.SendAsync(request, cancellationToken));

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, () => Task.FromResult(base.Send(request, cancellationToken))).GetAwaiter().GetResult();

    private async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, Func<Task<HttpResponseMessage>> send)
    {
        // An answered call never reaches the wire, where a monitor would otherwise see it.
        using var capture = new CaptureHandler(null);
        var exchange =
            RequestCapture.OfHandler(request) is null && ProcessWideCapture.RecorderFor(request) is { } recorder
                ? RequestCapture.Begin(recorder, capture, request, Activity.Current)
                : null;
        InterceptedRequest? interception = null;
        try
        {
            interception = InterceptedRequest.Begin(request, treat);
            var response = interception.HasAnswer ? new() { RequestMessage = request } : await send().ConfigureAwait(false);
            interception.Finish(response, null);
            exchange?.Complete(capture, request, response, null);
            return response;
        }
        catch (Exception e)
        {
            interception?.Finish(null, e);
            exchange?.Complete(capture, request, null, e);
            throw;
        }
    }
}
