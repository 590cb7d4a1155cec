using System.Text;
using Stakeout.Http;
using Stakeout.Providers;

namespace Stakeout.Hook;

/// <summary>Copies what may be model calls to the tool, which reads, redacts and stores them. No request header or query leaves the app.</summary>
internal sealed class ProgramCapture(CapturePipe pipe) : HttpEvents
{
    private readonly Lazy<bool> _recordsItself = new(() =>
        AppDomain.CurrentDomain.GetAssemblies().Any(assembly => assembly.GetName().Name == "Stakeout")
        && pipe.TrySend(CaptureEvent.RecordsItself, 0, [])
    );

    private long _exchanges;

    protected override bool IsWanted(HttpRequestMessage request) =>
        request is { Content: not null, RequestUri: { IsAbsoluteUri: true } uri }
        && request.Method == HttpMethod.Post
        && ModelPaths.IsAny(uri.AbsolutePath.AsSpan().TrimEnd('/'))
        && !_recordsItself.Value;

    protected override void OnSending(HttpRequestMessage request)
    {
        var relay = new Relay(pipe, Interlocked.Increment(ref _exchanges));
        request.Content!.Headers.NonValidated.TryGetValues("Content-Encoding", out var encoding);
        relay.Send(
            CaptureEvent.Request,
            $"{request.RequestUri!.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped)}\n{encoding}"
        );
        request.Content = new TapContent(request.Content, new Body(relay, isResponse: false));
    }

    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        if (request.Content is not TapContent { Observer: Body { Relay: var relay } } tap)
        {
            return;
        }

        request.Content = tap.Inner;
        if (response is null)
        {
            relay.Send(CaptureEvent.NoResponse, Describe(error));
            return;
        }

        var headers = response
            .Headers.NonValidated.Concat(response.Content.Headers.NonValidated)
            .Where(header => !header.Key.Equals("Set-Cookie", StringComparison.OrdinalIgnoreCase));
        relay.Send(
            CaptureEvent.Response,
            string.Join('\n', headers.Select(header => $"{header.Key}:{header.Value}").Prepend($"{(int)response.StatusCode}"))
        );
        response.Content = new TapContent(response.Content, new Body(relay, isResponse: true));
    }

    private static string Describe(Exception? error) => error is null ? "" : $"{error.GetType().Name}\n{error.Message}";

    private sealed class Relay(CapturePipe pipe, long exchange)
    {
        private volatile bool _isLost;

        public void Send(CaptureEvent happened, string text) => Send(happened, Encoding.UTF8.GetBytes(text));

        public void Send(CaptureEvent happened, ReadOnlySpan<byte> payload) =>
            _isLost = _isLost || !pipe.TrySend(happened, exchange, payload);
    }

    private sealed class Body(Relay relay, bool isResponse) : IBodyObserver
    {
        public Relay Relay => relay;

        public void OnReading() { }

        public void OnBytes(ReadOnlySpan<byte> bytes) =>
            relay.Send(isResponse ? CaptureEvent.ResponseBytes : CaptureEvent.RequestBytes, bytes);

        public void OnEnd(Exception? error) =>
            relay.Send(isResponse ? CaptureEvent.ResponseEnd : CaptureEvent.RequestEnd, Describe(error));

        public void OnClosed()
        {
            if (isResponse)
            {
                relay.Send(CaptureEvent.ResponseClosed, "");
            }
        }
    }
}
