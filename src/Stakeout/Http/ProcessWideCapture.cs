using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Stakeout.Tracing;

namespace Stakeout.Http;

/// <summary>The one subscription to the runtime's HTTP events, shared by all monitors.</summary>
internal sealed class ProcessWideCapture : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    private const string ListenerName = "HttpHandlerDiagnosticListener";
    private const string RequestOut = "System.Net.Http.HttpRequestOut";
    private const string StartEvent = RequestOut + ".Start";
    private const string StopEvent = RequestOut + ".Stop";
    private const string ExceptionEvent = "System.Net.Http.Exception";

    private static readonly ProcessWideCapture Instance = new();
    private static readonly Lock Gate = new();
    private static readonly ConcurrentDictionary<(Type, string), PropertyInfo?> Properties = new();

    private readonly ConcurrentBag<IDisposable> _subscriptions = [];
    private ImmutableArray<Recorder> _active = [];

    public static void Add(Recorder recorder)
    {
        lock (Gate)
        {
            Instance._active = Instance._active.Add(recorder);
            if (Instance._active.Length == 1)
            {
                Instance._subscriptions.Add(DiagnosticListener.AllListeners.Subscribe(Instance));
            }
        }
    }

    public static void Remove(Recorder recorder)
    {
        lock (Gate)
        {
            Instance._active = Instance._active.Remove(recorder);
            while (Instance._active.IsEmpty && Instance._subscriptions.TryTake(out var subscription))
            {
                subscription.Dispose();
            }
        }
    }

    public void OnNext(DiagnosticListener value)
    {
        if (value.Name == ListenerName)
        {
            _subscriptions.Add(value.Subscribe(this, IsEnabled));
        }
    }

    public void OnNext(KeyValuePair<string, object?> value)
    {
        if (value.Key is not (StartEvent or StopEvent or ExceptionEvent) || Read<HttpRequestMessage>(value.Value, "Request") is not { } request)
        {
            return;
        }

        if (value.Key != StartEvent)
        {
            // A request that was cancelled stops with neither a response nor an exception.
            Exchange.On(request)?.Complete(this, request, Read<HttpResponseMessage>(value.Value, "Response"), Read<Exception>(value.Value, "Exception"));
        }
        else if (IsModelCall(request) && Choose(request) is { } recorder)
        {
            // The runtime has already started the request's own activity.
            Exchange.Begin(recorder, this, request, Activity.Current is { OperationName: RequestOut } http ? http.Parent : Activity.Current);
        }
    }

    public void OnCompleted()
    {
    }

    public void OnError(Exception error)
    {
    }

    [UnconditionalSuppressMessage("Trimming", "IL2080", Justification = "The runtime keeps the properties of its event payloads.")]
    private static T? Read<T>(object? payload, string name)
        where T : class =>
        payload is null ? null : Properties.GetOrAdd((payload.GetType(), name), static key => key.Item1.GetProperty(key.Item2))?.GetValue(payload) as T;

    // Saying yes to a request makes the runtime start an activity and send a traceparent header, so only model calls get one.
    private bool IsEnabled(string name, object? argument, object? unused) =>
        name == RequestOut ? argument is HttpRequestMessage request && IsModelCall(request) : name is StartEvent or StopEvent or ExceptionEvent;

    private bool IsModelCall(HttpRequestMessage request)
    {
        foreach (var recorder in _active)
        {
            if (Exchange.DialectFor(recorder, request) is not null)
            {
                return true;
            }
        }

        return false;
    }

    private Recorder? Choose(HttpRequestMessage request)
    {
        var active = _active;
        if (Exchange.OfHandler(request) is { } handled)
        {
            return handled.Recorder;
        }

        if (Frame.CurrentRecorder is { } current)
        {
            return active.Contains(current) ? current : null;
        }

        if (active.Length > 1)
        {
            foreach (var recorder in active)
            {
                recorder.Faults.Report("tell which of several monitors a model call belongs to, and did not record it. Make the call inside a run, or through CreateHandler or AddStakeoutHandler");
            }
        }

        return active.Length == 1 ? active[0] : null;
    }
}
