using System.Collections.Immutable;
using System.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>The one subscription to the runtime's HTTP events, shared by all monitors.</summary>
internal sealed class ProcessWideCapture : HttpEvents
{
    private static readonly ProcessWideCapture Instance = new();
    private static readonly Lock Gate = new();

    private ImmutableArray<HttpRecorder> _active = [];
    private bool _isListening;
    private bool _listensForGood;

    public static void Add(HttpRecorder recorder)
    {
        lock (Gate)
        {
            Instance._active = Instance._active.Add(recorder);
            KeepListening();
        }
    }

    public static void ListenForGood()
    {
        lock (Gate)
        {
            Instance._listensForGood = true;
            KeepListening();
        }
    }

    private static void KeepListening()
    {
        lock (Gate)
        {
            if (!Instance._isListening)
            {
                Instance._isListening = true;
                Instance.Subscribe();
            }
        }
    }

    /// <summary>The monitor that would record this request if it reached the wire.</summary>
    public static HttpRecorder? RecorderFor(HttpRequestMessage request) =>
        Instance.IsModelCall(request) ? Instance.Choose(request) : null;

    public static void Remove(HttpRecorder recorder)
    {
        lock (Gate)
        {
            Instance._active = Instance._active.Remove(recorder);
            if (Instance._active.IsEmpty && !Instance._listensForGood)
            {
                Instance._isListening = false;
                Instance.Unsubscribe();
            }
        }
    }

    protected override void OnSending(HttpRequestMessage request)
    {
        if (RecorderFor(request) is { } recorder)
        {
            // The runtime has already started the request's own activity.
            RequestCapture.Begin(
                recorder,
                this,
                request,
                Activity.Current is { OperationName: RequestOut } http ? http.Parent : Activity.Current
            );
        }

        // After the capture, which must see where the request was meant to go.
        try
        {
            RequestInterceptor.Current?.OnSending(request);
        }
        catch (Exception e)
        {
            OnAnswered(request, null, e);
            throw;
        }
    }

    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        RequestInterceptor.Current?.OnAnswered(request, response, error);
        RequestCapture.On(request)?.Complete(this, request, response, error);
    }

    protected override bool IsWanted(HttpRequestMessage request) =>
        IsModelCall(request) || RequestInterceptor.Current?.IsWanted(request) == true;

    private bool IsModelCall(HttpRequestMessage request)
    {
        foreach (var recorder in _active)
        {
            if (recorder.DialectFor(request) is not null)
            {
                return true;
            }
        }

        return false;
    }

    private HttpRecorder? Choose(HttpRequestMessage request)
    {
        var active = _active;
        if (RequestCapture.OfHandler(request) is { } handled)
        {
            return handled.Http;
        }

        if (AmbientScope.CurrentRecorder is { } current)
        {
            return active.FirstOrDefault(http => http.Recorder == current);
        }

        if (active.Length > 1)
        {
            foreach (var recorder in active)
            {
                recorder.Recorder.Faults.Report(
                    "tell which of several monitors a model call belongs to, and did not record it. Make the call inside a run, or through CreateHandler or AddStakeoutHandler"
                );
            }
        }

        return active.Length == 1 ? active[0] : null;
    }
}
