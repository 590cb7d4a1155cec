using System.Diagnostics;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>
/// One request whose path suggests a model call. It becomes a step once its body confirms that, and hands over to a
/// <see cref="ResponseCapture"/> when the response's headers arrive. No member throws.
/// </summary>
internal sealed class RequestCapture : IBodyObserver
{
    private static readonly HttpRequestOptionsKey<RequestCapture> HandlerKey = new("Stakeout.Exchange");

    private readonly CallSite _origin;
    private readonly HttpContent _content;
    private readonly string? _contentEncoding;
    private readonly Lock _lock = new();
    private BodyBuffer _body;
    private object _capture;
    private bool _isDecided,
        _isCompleted,
        _wasTakenOver;
    private LiveStep? _step;

    private RequestCapture(
        HttpRecorder http,
        object capture,
        ModelDialect dialect,
        Uri uri,
        HttpContent content,
        Activity? outerSpan
    )
    {
        (Http, _capture, Dialect, Uri, _content) = (http, capture, dialect, uri, content);
        _origin = new(AmbientScope.Current, outerSpan, http.Recorder.Time.GetTimestamp());
        _body = new(http.Recorder.Options.MaxBodyBytes);
        _contentEncoding = ResponseHead.ContentEncoding(content);
    }

    public HttpRecorder Http { get; }

    public Recorder Recorder => Http.Recorder;

    public ModelDialect Dialect { get; }

    public Uri Uri { get; }

    public Func<LiveStep, ModelCall, ModelCall>? AdjustCall { get; private set; }

    public static RequestCapture? On(HttpRequestMessage request) => (request.Content as TapContent)?.Observer as RequestCapture;

    /// <summary>The exchange of a handler further out. A handler in between may have replaced the content.</summary>
    public static RequestCapture? OfHandler(HttpRequestMessage request) =>
        On(request) ?? (request.Options.TryGetValue(HandlerKey, out var outer) ? outer : null);

    /// <summary>Starts watching a request for a capture, which must then call <see cref="Complete"/>.</summary>
    public static RequestCapture? Begin(HttpRecorder http, object capture, HttpRequestMessage request, Activity? outerSpan)
    {
        if (http.DialectFor(request) is not { } dialect)
        {
            return null;
        }

        try
        {
            var outer = OfHandler(request);
            if (outer?.TryHandOver(capture, request) == true)
            {
                return outer;
            }

            var content = On(request)?._content ?? request.Content!;
            var exchange = new RequestCapture(http, capture, dialect, request.RequestUri!, content, outerSpan)
            {
                _wasTakenOver = capture is not CaptureHandler,
            };
            request.Content = new TapContent(content, exchange);
            if (capture is CaptureHandler)
            {
                request.Options.Set(HandlerKey, exchange);
            }

            return exchange;
        }
        catch (Exception e)
        {
            http.Recorder.Faults.Report("watch a request", e);
            return null;
        }
    }

    /// <summary>The transport answered, failed, or with neither was cancelled. Gives the request its own content back.</summary>
    public void Complete(object capture, HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        try
        {
            if (On(request) == this)
            {
                request.Content = _content;
            }

            if (capture is CaptureHandler)
            {
                ((IDictionary<string, object?>)request.Options).Remove(HandlerKey.Key);
            }

            lock (_lock)
            {
                if (_isCompleted || capture != _capture)
                {
                    return;
                }

                _isCompleted = true;
                DecideWithoutBody();
            }

            if (_step is not null)
            {
                ResponseCapture.Begin(this, _step, _content, _body, response, error);
            }
        }
        catch (Exception e)
        {
            Recorder.Faults.Report("record a response", e);
        }
    }

    public void Amend(CaptureAmendment amendment)
    {
        AdjustCall = amendment.AdjustCall;
        if (amendment.SentBody is { } body)
        {
            (_body = new(Recorder.Options.MaxBodyBytes)).Append(body);
        }
    }

    void IBodyObserver.OnReading() { }

    void IBodyObserver.OnBytes(ReadOnlySpan<byte> bytes)
    {
        lock (_lock)
        {
            if (!_isDecided)
            {
                _body.Append(bytes);
            }
        }
    }

    void IBodyObserver.OnEnd(Exception? error)
    {
        lock (_lock)
        {
            if (!_isDecided && error is null)
            {
                Decide(sawWholeBody: true);
            }
        }
    }

    void IBodyObserver.OnClosed() { }

    // Only content that is in memory can be read once more without the app noticing.
    private static bool IsRepeatable(HttpContent content) =>
        content is ByteArrayContent or ReadOnlyMemoryContent or System.Net.Http.Json.JsonContent
        || content.GetType().Namespace == "System.ClientModel.Primitives";

    /// <summary>The first attempt beneath a handler continues the handler's exchange; later ones get their own.</summary>
    private bool TryHandOver(object capture, HttpRequestMessage request)
    {
        lock (_lock)
        {
            if (_wasTakenOver || _isCompleted)
            {
                return false;
            }

            _wasTakenOver = capture is not CaptureHandler;
            if (On(request) == this)
            {
                _capture = capture;
                return true;
            }

            if (!_isDecided)
            {
                // The content was replaced unread, so the new exchange will see what is really sent.
                _isDecided = _isCompleted = true;
                return false;
            }

            _capture = capture;
            request.Content = new TapContent(request.Content!, this);
            return true;
        }
    }

    private void DecideWithoutBody()
    {
        if (_isDecided)
        {
            return;
        }

        _body.Release();
        _body = new(Recorder.Options.MaxBodyBytes);
        var repeatable = IsRepeatable(_content);
        if (repeatable)
        {
            Recorder.Faults.Guard("read a request that was never sent", () =>
                _content.CopyTo(new TapStream(Stream.Null, this, this), null, CancellationToken.None)
            );
        }

        Decide(repeatable);
    }

    private void Decide(bool sawWholeBody)
    {
        _isDecided = true;
        try
        {
            _body = _body.Decode(_contentEncoding);
            var request = RequestReader.ReadSummary(Dialect, Uri, _body.Body, Recorder.Options.MaxNestingDepth)
                ?? (
                    !sawWholeBody && (Dialect.HasDistinctivePath || ProviderNames.Known(Uri.Host) is not null)
                        ? new ModelRequest(null)
                        : null
                );
            if (request is null)
            {
                _body.Release();
                return;
            }

            var parent = AmbientScope.NearestRecording(_origin.Frame, Recorder);
            var origin =
                parent is null && Recorder.Loops.JoinByRequest(_body.Body.Head) is { } loop
                    ? _origin with
                    {
                        Frame = loop,
                    }
                    : _origin;
            FrameworkCallScope.NoteCallBeneath(_origin.Frame, request.Operation);
            var call = new ModelCall
            {
                Provider = ProviderNames.For(Uri, Dialect.DefaultProvider),
                RequestModel = request.Model,
                Streamed = request.Stream,
                Parameters = request.Parameters,
                Endpoint = UrlPaths.Endpoint(Uri),
                Attempt = Http.Attempts.Begin(_content, parent, Uri, _body.Body),
            };
            _step = ModelCalls.Start(Recorder, origin, request.Operation, call, new WireContent(this, _body, null, default));
        }
        catch (Exception e)
        {
            Recorder.Faults.Report("read a request, and did not record the call", e);
        }
    }
}
