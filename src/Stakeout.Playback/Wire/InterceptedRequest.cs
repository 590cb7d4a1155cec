using System.Runtime.CompilerServices;
using Stakeout.Http;

namespace Stakeout.Playback.Wire;

/// <summary>One request, from the decision on what becomes of it to its response.</summary>
internal sealed class InterceptedRequest
{
    private static readonly ConditionalWeakTable<HttpRequestMessage, InterceptedRequest> Open = [];

    private readonly HttpRequestMessage _request;
    private readonly InterceptResult _treatment;
    private Action? _undo;

    private InterceptedRequest(HttpRequestMessage request, InterceptResult treatment) =>
        (_request, _treatment) = (request, treatment);

    public bool HasAnswer => _treatment.Answer is not null;

    public static bool HasSeen(HttpRequestMessage request) => Open.TryGetValue(request, out _);

    /// <summary>Throws whatever <paramref name="treat"/> refuses the request with.</summary>
    public static InterceptedRequest Begin(HttpRequestMessage request, Func<WireRequest, InterceptResult> treat)
    {
        var dialect = WireRequest.DialectOf(request);
        var wire = WireRequest.Of(
            request.Method.Method,
            request.RequestUri!,
            dialect is null ? [] : RequestBody.Read(request.Content!),
            dialect is null ? null : ResponseHead.ContentEncoding(request.Content!),
            dialect
        );
        var treatment = treat(wire);
        RequestCapture
            .OfHandler(request)
            ?.Amend(
                new() { SentBody = treatment.NewBody, AdjustCall = treatment.Replayed is { } saved ? saved.MarkCall : null }
            );
        var interception = new InterceptedRequest(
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
