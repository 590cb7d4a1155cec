using System.Runtime.CompilerServices;
using Stakeout.Http;
using Stakeout.Testing.Replays;

namespace Stakeout.Testing.Wire;

/// <summary>One request under the scopes that treat it.</summary>
internal sealed class Interception
{
    private static readonly ConditionalWeakTable<HttpRequestMessage, Interception> Open = [];

    private readonly HttpRequestMessage _request;
    private readonly InterceptResult _treatment;
    private Action? _undo;
    private bool _isDetoured;

    private Interception(HttpRequestMessage request, InterceptResult treatment) =>
        (_request, _treatment) = (request, treatment);

    public bool HasAnswer => _treatment.Answer is not null;

    public static bool HasSeen(HttpRequestMessage request) => Open.TryGetValue(request, out _);

    /// <summary>The interception that the runtime's events began, as against a handler.</summary>
    public static Interception? Detoured(HttpRequestMessage request) =>
        Open.TryGetValue(request, out var open) && open._isDetoured ? open : null;

    /// <summary>Throws whatever a scope refuses the request with.</summary>
    public static Interception Begin(HttpRequestMessage request, TestScope[] scopes)
    {
        var dialect = WireRequest.DialectOf(request);
        var wire = WireRequest.Of(
            request.Method.Method,
            request.RequestUri!,
            dialect is null ? [] : RequestBody.Read(request.Content!),
            dialect is null ? null : ResponseHead.ContentEncoding(request.Content!),
            dialect
        );
        var treatment = Treat(0, wire);
        RequestCapture
            .OfHandler(request)
            ?.Amend(
                new() { SentBody = treatment.NewBody, AdjustCall = treatment.Replayed is { } saved ? saved.MarkCall : null }
            );
        var interception = new Interception(
            request,
            treatment.Answer is { Status: 0 } failure ? throw new HttpRequestException(failure.Error) : treatment
        );
        if (treatment is { NewBody: { } body, Answer: null })
        {
            var own = request.Content!;
            request.Content = new ByteArrayContent(body)
            {
                Headers =
                {
                    ContentType = own.Headers.ContentType,
                    ContentLength = request.Headers.TransferEncodingChunked == true ? null : body.Length,
                },
            };
            interception._undo = () => request.Content = own;
        }

        Open.AddOrUpdate(request, interception);
        return interception;

        InterceptResult Treat(int index, WireRequest asked) =>
            index == scopes.Length ? InterceptResult.Live
            : asked.Dialect is null && !scopes[index].WantsEveryRequest ? Treat(index + 1, asked)
            : scopes[index].Treat(asked, passed => Treat(index + 1, passed));
    }

    /// <summary>An event cannot answer a request, only change it. So one with an answer goes, emptied, to a server that says nothing.</summary>
    public void Detour()
    {
        _isDetoured = true;
        if (HasAnswer)
        {
            var (url, method, content, version, policy) = (
                _request.RequestUri,
                _request.Method,
                _request.Content,
                _request.Version,
                _request.VersionPolicy
            );
            var headers = _request.Headers.NonValidated.Select(header => (header.Key, Values: header.Value.ToArray())).ToList();
            _request.Headers.Clear();
            Set(
                SilentServer.Address,
                HttpMethod.Get,
                null,
                System.Net.HttpVersion.Version11,
                HttpVersionPolicy.RequestVersionExact
            );
            _undo = () =>
            {
                Set(url, method, content, version, policy);
                _request.Headers.Clear();
                headers.ForEach(header => _request.Headers.TryAddWithoutValidation(header.Key, header.Values));
            };
        }

        void Set(Uri? url, HttpMethod method, HttpContent? content, Version version, HttpVersionPolicy policy) =>
            (_request.RequestUri, _request.Method, _request.Content, _request.Version, _request.VersionPolicy) = (
                url,
                method,
                content,
                version,
                policy
            );
    }

    public void Finish(HttpResponseMessage? response, Exception? error)
    {
        Open.Remove(_request);
        _undo?.Invoke();
        if (response is not null)
        {
            _treatment.Answer?.Fill(response, _treatment.Speed);
        }

        _treatment.OnAnswered?.Invoke(response, error);
    }
}
