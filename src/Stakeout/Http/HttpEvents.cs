using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Stakeout.Http;

/// <summary>Listens to the runtime's events for every <see cref="HttpClient"/> in the process.</summary>
internal abstract class HttpEvents : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    protected const string RequestOut = "System.Net.Http.HttpRequestOut";

    private const string ListenerName = "HttpHandlerDiagnosticListener";
    private const string StartEvent = RequestOut + ".Start";
    private const string StopEvent = RequestOut + ".Stop";
    private const string ExceptionEvent = "System.Net.Http.Exception";

    private static readonly ConcurrentDictionary<(Type Payload, string Name), PropertyInfo?> Properties = new();

    private readonly ConcurrentBag<IDisposable> _subscriptions = [];

    public void Subscribe() => _subscriptions.Add(DiagnosticListener.AllListeners.Subscribe(this));

    public void Unsubscribe()
    {
        while (_subscriptions.TryTake(out var subscription))
        {
            subscription.Dispose();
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
        var (name, payload) = value;
        if (!IsKnownEvent(name) || Read<HttpRequestMessage>(payload, "Request") is not { } request)
        {
            return;
        }

        if (name != StartEvent)
        {
            OnAnswered(request, Read<HttpResponseMessage>(payload, "Response"), Read<Exception>(payload, "Exception"));
        }
        else if (IsWanted(request))
        {
            OnSending(request);
        }
    }

    public void OnCompleted() { }

    public void OnError(Exception error) { }

    /// <summary>Saying yes makes the runtime start an activity and send a traceparent header.</summary>
    protected abstract bool IsWanted(HttpRequestMessage request);

    protected abstract void OnSending(HttpRequestMessage request);

    /// <summary>
    /// Comes for any request, and twice for one that failed. A cancelled one has neither a response nor an error.
    /// </summary>
    protected abstract void OnAnswered(HttpRequestMessage request, HttpResponseMessage? response, Exception? error);

    [UnconditionalSuppressMessage(
        "Trimming",
        "IL2080",
        Justification = "The runtime keeps the properties of its event payloads."
    )]
    private static T? Read<T>(object? payload, string name)
        where T : class
    {
        if (payload is null)
        {
            return null;
        }

        // The payloads' types are private to the runtime.
        var property = Properties.GetOrAdd((payload.GetType(), name), static key => key.Payload.GetProperty(key.Name));
        return property?.GetValue(payload) as T;
    }

    private static bool IsKnownEvent(string name) => name is StartEvent or StopEvent or ExceptionEvent;

    private bool IsEnabled(string name, object? argument, object? unused)
    {
        if (name == RequestOut)
        {
            return argument is HttpRequestMessage request && IsWanted(request);
        }

        return IsKnownEvent(name);
    }
}
