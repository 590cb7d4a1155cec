using System.Text;
using Stakeout.Http;
using Stakeout.Providers;

namespace Stakeout.Capture;

/// <summary>Copies what may be model calls to the tool, which reads, redacts and stores them.</summary>
/// <remarks>No request header or query leaves the app.</remarks>
internal sealed class ProgramCapture(CapturePipe pipe) : HttpEvents
{
    // Asked at the first model call, by when an app that uses Stakeout has loaded it.
    private readonly Lazy<bool> _standsBack = new(() => TellIfAppRecordsItself(pipe));
    private long _exchanges;

    protected override bool IsWanted(HttpRequestMessage request)
    {
        var postsContent = request.Content is not null && request.Method == HttpMethod.Post;
        if (!postsContent || request.RequestUri is not { IsAbsoluteUri: true } uri)
        {
            return false;
        }

        return ModelPaths.IsAny(uri.AbsolutePath.AsSpan().TrimEnd('/')) && !_standsBack.Value;
    }

    protected override void OnSending(HttpRequestMessage request)
    {
        var url = request.RequestUri!.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);
        request.Content!.Headers.NonValidated.TryGetValues("Content-Encoding", out var encoding);

        var relay = new Relay(pipe, Interlocked.Increment(ref _exchanges));
        relay.Send(CaptureEvent.Request, $"{url}\n{encoding}");
        request.Content = new TapContent(request.Content, new RelayedBody(relay, isResponse: false));
    }

    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        if (request.Content is not TapContent { Observer: RelayedBody requestBody } tap)
        {
            return;
        }

        request.Content = tap.Inner;
        var relay = requestBody.Relay;
        if (response is null)
        {
            relay.Send(CaptureEvent.NoResponse, Describe(error));
            return;
        }

        relay.Send(CaptureEvent.Response, DescribeHead(response));
        response.Content = new TapContent(response.Content, new RelayedBody(relay, isResponse: true));
    }

    private static bool TellIfAppRecordsItself(CapturePipe pipe)
    {
        var hasStakeout = AppDomain.CurrentDomain.GetAssemblies().Any(assembly => assembly.GetName().Name == "Stakeout");
        return hasStakeout && pipe.TrySend(CaptureEvent.RecordsItself, exchange: 0, payload: []);
    }

    private static string Describe(Exception? error) => error is null ? "" : $"{error.GetType().Name}\n{error.Message}";

    private static string DescribeHead(HttpResponseMessage response)
    {
        List<string> lines = [$"{(int)response.StatusCode}"];
        foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated))
        {
            if (!name.Equals("Set-Cookie", StringComparison.OrdinalIgnoreCase))
            {
                lines.Add($"{name}:{values}");
            }
        }

        return string.Join('\n', lines);
    }

    /// <summary>Sends the events of one request. After one is lost it sends no more, since the rest would make no sense.</summary>
    private sealed class Relay(CapturePipe pipe, long exchange)
    {
        private volatile bool _isLost;

        public void Send(CaptureEvent happened, string text) => Send(happened, Encoding.UTF8.GetBytes(text));

        public void Send(CaptureEvent happened, ReadOnlySpan<byte> payload)
        {
            if (!_isLost && !pipe.TrySend(happened, exchange, payload))
            {
                _isLost = true;
            }
        }
    }

    private sealed class RelayedBody(Relay relay, bool isResponse) : IBodyObserver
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
