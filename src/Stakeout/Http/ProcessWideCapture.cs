using System.Collections.Immutable;
using System.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Http;

/// <summary>The one subscription to the runtime's HTTP events, shared by all monitors.</summary>
/// <remarks>
/// A model call goes to the monitor of the handler that it came through, else to that of the run that it is in, else to the only
/// one there is. The list of monitors is replaced under a lock, and read without one.
/// </remarks>
internal sealed class ProcessWideCapture : HttpEvents
{
    private static readonly ProcessWideCapture Instance = new();
    private static readonly Lock Subscription = new();

    private ImmutableArray<HttpRecorder> _monitors = [];
    private bool _isListening;
    private bool _listensForGood;

    public static void Add(HttpRecorder monitor)
    {
        lock (Subscription)
        {
            Instance._monitors = Instance._monitors.Add(monitor);
            Instance.UpdateSubscription();
        }
    }

    public static void Remove(HttpRecorder monitor)
    {
        lock (Subscription)
        {
            Instance._monitors = Instance._monitors.Remove(monitor);
            Instance.UpdateSubscription();
        }
    }

    /// <summary>For interceptors, which need the events without a monitor, and for as long as any flow holds one.</summary>
    public static void ListenForGood()
    {
        lock (Subscription)
        {
            Instance._listensForGood = true;
            Instance.UpdateSubscription();
        }
    }

    /// <summary>The monitor that would record this request if it reached the wire.</summary>
    public static HttpRecorder? RecorderFor(HttpRequestMessage request) =>
        Instance.IsModelCall(request) ? Instance.ChooseMonitor(request) : null;

    protected override bool IsWanted(HttpRequestMessage request) =>
        IsModelCall(request) || RequestInterceptor.Current?.IsWanted(request) == true;

    protected override void OnSending(HttpRequestMessage request)
    {
        if (RecorderFor(request) is { } monitor)
        {
            RequestCapture.Begin(monitor, this, request, OuterSpan());
        }

        // After the capture, which must see where the request was meant to go.
        try
        {
            RequestInterceptor.Current?.OnSending(request);
        }
        catch (Exception e)
        {
            // The runtime raises no further event for a request that this stops.
            OnAnswered(request, response: null, e);
            throw;
        }
    }

    protected override void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        RequestInterceptor.Current?.OnAnswered(request, response, error);
        RequestCapture.On(request)?.Complete(this, request, response, error);
    }

    // The runtime has already started the request's own activity.
    private static Activity? OuterSpan()
    {
        var current = Activity.Current;
        return current?.OperationName == RequestOut ? current.Parent : current;
    }

    private void UpdateSubscription()
    {
        var shouldListen = _listensForGood || !_monitors.IsEmpty;
        if (shouldListen == _isListening)
        {
            return;
        }

        _isListening = shouldListen;
        if (shouldListen)
        {
            Subscribe();
        }
        else
        {
            Unsubscribe();
        }
    }

    private bool IsModelCall(HttpRequestMessage request)
    {
        foreach (var monitor in _monitors)
        {
            if (monitor.DialectFor(request) is not null)
            {
                return true;
            }
        }

        return false;
    }

    private HttpRecorder? ChooseMonitor(HttpRequestMessage request)
    {
        if (RequestCapture.OfHandler(request) is { } handled)
        {
            return handled.Http;
        }

        if (AmbientScope.CurrentRecorder is { } current)
        {
            return MonitorOf(current);
        }

        var monitors = _monitors;
        if (monitors.Length == 1)
        {
            return monitors[0];
        }

        foreach (var monitor in monitors)
        {
            monitor.Recorder.Faults.Report(HttpLog.MonitorUnclear);
        }

        return null;
    }

    /// <summary>Null for a monitor that does not capture process-wide.</summary>
    private HttpRecorder? MonitorOf(Recorder recorder)
    {
        foreach (var monitor in _monitors)
        {
            if (monitor.Recorder == recorder)
            {
                return monitor;
            }
        }

        return null;
    }
}
