using System.Net;
using System.Runtime.CompilerServices;
using Stakeout.Playback.Wire;

namespace Stakeout.Testing.Wire;

/// <summary>Puts a request that the runtime's events report under the test scopes of its flow.</summary>
internal sealed class Interception(InterceptedRequest intercepted, Action? undoDetour)
{
    private static readonly ConditionalWeakTable<HttpRequestMessage, Interception> Open = [];

    /// <summary>Asks each scope in turn what becomes of a request. After the last comes the network.</summary>
    public static InterceptResult Treat(WireRequest request, TestScope[] scopes)
    {
        return From(0, request);

        InterceptResult From(int index, WireRequest asked) =>
            index == scopes.Length ? InterceptResult.Live
            : asked.Dialect is null && !scopes[index].WantsEveryRequest ? From(index + 1, asked)
            : scopes[index].Treat(asked, passed => From(index + 1, passed));
    }

    /// <summary>Throws whatever a scope refuses the request with.</summary>
    public static void Begin(HttpRequestMessage request, TestScope[] scopes)
    {
        var intercepted = InterceptedRequest.Begin(request, wire => Treat(wire, scopes));
        Open.AddOrUpdate(request, new(intercepted, intercepted.HasAnswer ? Detour(request) : null));
    }

    /// <summary>Does nothing for a request that <see cref="Begin"/> did not see, such as one that a handler treats.</summary>
    public static void Finish(HttpRequestMessage request, HttpResponseMessage? response, Exception? error)
    {
        if (Open.Remove(request, out var interception))
        {
            interception.Finish(response, error);
        }
    }

    /// <summary>
    /// An event cannot answer a request, only change it. So one with an answer goes, emptied, to a server that says nothing.
    /// Returns what restores the request.
    /// </summary>
    private static Action Detour(HttpRequestMessage request)
    {
        var (url, method, content, version, policy) = (
            request.RequestUri,
            request.Method,
            request.Content,
            request.Version,
            request.VersionPolicy
        );
        var headers = request.Headers.NonValidated.Select(header => (header.Key, Values: header.Value.ToArray())).ToList();
        request.Headers.Clear();
        Set(SilentServer.Address, HttpMethod.Get, null, HttpVersion.Version11, HttpVersionPolicy.RequestVersionExact);
        return () =>
        {
            Set(url, method, content, version, policy);
            request.Headers.Clear();
            headers.ForEach(header => request.Headers.TryAddWithoutValidation(header.Key, header.Values));
        };

        void Set(Uri? url, HttpMethod method, HttpContent? content, Version version, HttpVersionPolicy policy) =>
            (request.RequestUri, request.Method, request.Content, request.Version, request.VersionPolicy) = (
                url,
                method,
                content,
                version,
                policy
            );
    }

    private void Finish(HttpResponseMessage? response, Exception? error)
    {
        undoDetour?.Invoke();
        intercepted.Finish(response, error);
    }
}
