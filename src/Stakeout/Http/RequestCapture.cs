using System.Diagnostics;
using System.Net.Http.Json;
using Stakeout.Providers;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>Copies a request whose path suggests a model call as the transport sends it, and starts its step.</summary>
/// <remarks>
/// <para>
/// Policy. The body is only watched, never read ahead. The request becomes a step once its body confirms that it is a model
/// call. Several watchers may see one request: a <see cref="CaptureHandler"/>, and beneath it the runtime's events. The one
/// nearest the wire takes over, so that a call counts once and each retry in between counts too.
/// </para>
/// <para>
/// States. It is <em>copying</em> until the body ends, and then <em>decided</em>: it has a step, or is no model call. When its
/// watcher has a response or an error it is <em>completed</em>, and a <see cref="ResponseCapture"/> goes on. A request that
/// fails before its body was sent is decided on completion.
/// </para>
/// <para>
/// Threading. The transport may still be sending while the response arrives, so the state is under a lock. No member throws.
/// </para>
/// </remarks>
internal sealed class RequestCapture : IBodyObserver
{
    private static readonly HttpRequestOptionsKey<RequestCapture> HandlerKey = new("Stakeout.Exchange");

    private readonly CallSite _site;
    private readonly string? _contentEncoding;
    private readonly Lock _lock = new();
    private State _state = State.Copying;
    private LiveStep? _step;

    // The only one whose Complete counts.
    private object _watcher;

    // Nothing is nearer the wire than the runtime's events, so nothing takes over from them.
    private bool _isWatchedAtWire;

    private RequestCapture(
        HttpRecorder http,
        object watcher,
        ModelDialect dialect,
        Uri uri,
        HttpContent content,
        Activity? outerSpan
    )
    {
        Http = http;
        Dialect = dialect;
        Uri = uri;
        Content = content;
        Body = NewBuffer();
        _watcher = watcher;
        _isWatchedAtWire = watcher is not CaptureHandler;
        _site = new CallSite(AmbientScope.Current, outerSpan, Recorder.Time.GetTimestamp());
        _contentEncoding = ResponseHead.ContentEncoding(content);
    }

    private enum State
    {
        Copying,
        Decided,
        Completed,
    }

    public HttpRecorder Http { get; }

    public Recorder Recorder => Http.Recorder;

    public ModelDialect Dialect { get; }

    public Uri Uri { get; }

    /// <summary>The app's own content.</summary>
    public HttpContent Content { get; }

    /// <summary>The copy, decoded once the request is decided.</summary>
    public BodyBuffer Body { get; private set; }

    /// <inheritdoc cref="CaptureAmendment.AdjustCall"/>
    public Func<LiveStep, ModelCall, ModelCall>? AdjustCall { get; private set; }

    /// <summary>The capture that taps the request's content.</summary>
    public static RequestCapture? On(HttpRequestMessage request) => (request.Content as TapContent)?.Observer as RequestCapture;

    /// <summary>The capture of a handler further out. A handler in between may have replaced the content.</summary>
    public static RequestCapture? OfHandler(HttpRequestMessage request)
    {
        if (On(request) is { } tapping)
        {
            return tapping;
        }

        return request.Options.TryGetValue(HandlerKey, out var outer) ? outer : null;
    }

    /// <summary>
    /// Starts watching a request, unless it cannot be a model call. The watcher must then call <see cref="Complete"/>.
    /// </summary>
    public static RequestCapture? Begin(HttpRecorder http, object watcher, HttpRequestMessage request, Activity? outerSpan)
    {
        if (http.DialectFor(request) is not { } dialect)
        {
            return null;
        }

        try
        {
            if (OfHandler(request) is { } outer && outer.TryHandOver(watcher, request))
            {
                return outer;
            }

            var content = On(request)?.Content ?? request.Content!;
            var capture = new RequestCapture(http, watcher, dialect, request.RequestUri!, content, outerSpan);
            request.Content = new TapContent(content, capture);
            if (watcher is CaptureHandler)
            {
                request.Options.Set(HandlerKey, capture);
            }

            return capture;
        }
        catch (Exception e)
        {
            http.Recorder.Faults.Report(HttpLog.RequestNotWatched, e);
            return null;
        }
    }

    /// <summary>The transport answered, failed, or with neither was cancelled. Gives the request its own content back.</summary>
    public void Complete(object watcher, HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        try
        {
            Detach(watcher, request);
            if (TryComplete(watcher) && _step is not null)
            {
                ResponseCapture.Begin(this, _step, response, error);
            }
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.ResponseNotRecorded, e);
        }
    }

    public void Amend(CaptureAmendment amendment)
    {
        AdjustCall = amendment.AdjustCall;
        if (amendment.SentBody is { } sent)
        {
            Body = NewBuffer();
            Body.Append(sent);
        }
    }

    void IBodyObserver.OnReading() { }

    void IBodyObserver.OnBytes(ReadOnlySpan<byte> bytes)
    {
        lock (_lock)
        {
            if (_state == State.Copying)
            {
                Body.Append(bytes);
            }
        }
    }

    void IBodyObserver.OnEnd(Exception? error)
    {
        lock (_lock)
        {
            if (_state == State.Copying && error is null)
            {
                Decide(sawWholeBody: true);
            }
        }
    }

    void IBodyObserver.OnClosed() { }

    // Only content that is in memory can be read once more without the app noticing.
    private static bool IsRepeatable(HttpContent content) =>
        content is ByteArrayContent or ReadOnlyMemoryContent or JsonContent
        || content.GetType().Namespace == "System.ClientModel.Primitives";

    private BodyBuffer NewBuffer() => new(Recorder.Options.MaxBodyBytes);

    private void Detach(object watcher, HttpRequestMessage request)
    {
        if (On(request) == this)
        {
            request.Content = Content;
        }

        if (watcher is CaptureHandler)
        {
            ((IDictionary<string, object?>)request.Options).Remove(HandlerKey.Key);
        }
    }

    private bool TryComplete(object watcher)
    {
        lock (_lock)
        {
            if (_state == State.Completed || watcher != _watcher)
            {
                return false;
            }

            if (_state == State.Copying)
            {
                DecideUnsent();
            }

            _state = State.Completed;
            return true;
        }
    }

    /// <summary>The first attempt beneath a handler continues the handler's capture; later ones get their own.</summary>
    private bool TryHandOver(object watcher, HttpRequestMessage request)
    {
        lock (_lock)
        {
            if (_isWatchedAtWire || _state == State.Completed)
            {
                return false;
            }

            _isWatchedAtWire = watcher is not CaptureHandler;
            var wasContentReplaced = On(request) != this;
            if (wasContentReplaced && _state == State.Copying)
            {
                // It was replaced unread, so a new capture will see what is really sent, and this one records nothing.
                _state = State.Completed;
                return false;
            }

            if (wasContentReplaced)
            {
                // Nothing more is copied. The tap only lets the new watcher find this capture.
                request.Content = new TapContent(request.Content!, this);
            }

            _watcher = watcher;
            return true;
        }
    }

    /// <summary>The transport ended before it had sent the whole body, as when it could not connect.</summary>
    private void DecideUnsent()
    {
        Body.Release();
        Body = NewBuffer();

        var isRepeatable = IsRepeatable(Content);
        if (isRepeatable)
        {
            Recorder.Faults.Guard(HttpLog.UnsentRequestNotRead, CopyContent);
        }

        Decide(sawWholeBody: isRepeatable);
    }

    private void CopyContent()
    {
        var tap = new TapStream(Stream.Null, observer: this, owner: this);
        Content.CopyTo(tap, context: null, CancellationToken.None);
    }

    private void Decide(bool sawWholeBody)
    {
        _state = State.Decided;
        try
        {
            Body = Body.Decode(_contentEncoding);
            if (ReadRequest(sawWholeBody) is { } request)
            {
                _step = StartStep(request);
            }
            else
            {
                Body.Release();
            }
        }
        catch (Exception e)
        {
            Recorder.Faults.Report(HttpLog.RequestNotRead, e);
        }
    }

    /// <summary>Null for a request that is no model call.</summary>
    private ModelRequest? ReadRequest(bool sawWholeBody)
    {
        var request = RequestReader.ReadSummary(Dialect, Uri, Body.Body, Recorder.Options.MaxNestingDepth);
        if (request is not null || sawWholeBody)
        {
            return request;
        }

        // Without the body, only the address can tell.
        var isSurelyModelCall = Dialect.HasDistinctivePath || ProviderNames.Known(Uri.Host) is not null;
        return isSurelyModelCall ? new ModelRequest(null) : null;
    }

    private LiveStep StartStep(ModelRequest request)
    {
        var site = _site;
        var parent = AmbientScope.NearestOperation(site.Scope, Recorder);
        if (parent is null && Recorder.Loops.JoinByRequest(Body.Body.Head) is { } loopRun)
        {
            site = site with { Scope = loopRun };
        }

        FrameworkCallScope.NoteCallBeneath(_site.Scope, request.Operation);
        var call = new ModelCall
        {
            Provider = ProviderNames.For(Uri, Dialect.DefaultProvider),
            RequestModel = request.Model,
            Streamed = request.Stream,
            Parameters = request.Parameters,
            Endpoint = UrlPaths.Endpoint(Uri),
            Attempt = Http.Attempts.Begin(Content, parent, Uri, Body.Body),
        };
        var prompt = new WireContent(this, Body, responseBody: null, response: default);
        return ModelCalls.Start(Recorder, site, request.Operation, call, prompt);
    }
}
