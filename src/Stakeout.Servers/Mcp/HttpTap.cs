using System.Text;
using Stakeout.Diagnostics;
using Stakeout.Http;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Mcp;

/// <summary>Shows the recorder the messages of streamable HTTP, and of the older transport with its one event stream.</summary>
internal sealed class HttpTap(McpRecorder recorder) : DelegatingHandler(Forwarder.CreateTransport())
{
    public const string SessionHeader = "Mcp-Session-Id";

    // In the older transport a session is known by the URL that its stream names for requests.
    private readonly Dictionary<string, object> _sessionsByEndpoint = [];

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var sessionId = request.Headers.NonValidated.TryGetValues(SessionHeader, out var id) ? id.ToString() : null;
        var call = new Call(recorder, _sessionsByEndpoint, request.RequestUri!, sessionId);
        if (request.Content is { } content)
        {
            request.Content = new TapContent(content, new MessageBody(recorder, content, call.OnClientEvent));
        }

        try
        {
            var response = await base.SendAsync(request, cancellationToken);
            WarnOfRedirect(response);

            call.Status = (int)response.StatusCode;
            var body = new MessageBody(recorder, response.Content, call.OnServerEvent) { OnOver = call.OnOver };
            response.Content = new TapContent(response.Content, body);
            return response;
        }
        catch (Exception e)
        {
            recorder.Queue(at => call.Fail(Failure.From(e) with { Stack = null }, at));
            throw;
        }
    }

    private void WarnOfRedirect(HttpResponseMessage response)
    {
        var isRedirect = (int)response.StatusCode is >= 300 and < 400;
        if (!isRedirect || !response.Headers.NonValidated.TryGetValues("Location", out var location))
        {
            return;
        }

        // A relative one leads back to the recorder. The query may hold a secret.
        var target = location.ToString().Split('?')[0];
        if (target.Contains("://", StringComparison.Ordinal))
        {
            recorder.Report($"the server redirects its client around the recorder. Give --url {target}");
        }
    }

    /// <summary>One HTTP request. Its methods run as the recorder's queued work.</summary>
    private sealed class Call(McpRecorder recorder, Dictionary<string, object> sessionsByEndpoint, Uri url, string? sessionId)
    {
        private readonly List<string> _requestIds = [];
        private string? _endpoint;

        /// <summary>The response's, set before any of its events is queued.</summary>
        public int Status { get; set; }

        // Without a session, ids are unique only within the request.
        private object Session => field ??= sessionId ?? sessionsByEndpoint.GetValueOrDefault(url.PathAndQuery) ?? this;

        public void OnClientEvent(string type, ReadOnlyMemory<byte> data, long at)
        {
            foreach (var message in RpcMessage.Parse(data))
            {
                if (message.IsRequest)
                {
                    _requestIds.Add(message.Id!);
                }

                recorder.Steps.Add(message, isFromServer: false, at, Session);
            }
        }

        public void OnServerEvent(string type, ReadOnlyMemory<byte> data, long at)
        {
            if (type == "endpoint" && TryTakeEndpoint(Encoding.UTF8.GetString(data.Span).Trim()))
            {
                return;
            }

            // A refusal for want of credentials is left out, or a replay would ask for them.
            if (Status is 401 or 403)
            {
                return;
            }

            int? errorStatus = Status >= 400 ? Status : null;
            foreach (var message in RpcMessage.Parse(data))
            {
                recorder.Steps.Add(message, isFromServer: true, at, Session, during: _requestIds.FirstOrDefault(), errorStatus);
            }
        }

        public void OnOver(long at)
        {
            if (_endpoint is not null)
            {
                sessionsByEndpoint.Remove(_endpoint);
            }

            // After a success, a stream that ended may yet be resumed.
            if (Status >= 300)
            {
                Fail(new Failure(RecordStatus.Failed, $"{Status}", $"The server answered with HTTP status {Status}."), at);
            }
        }

        public void Fail(Failure failure, long at)
        {
            foreach (var id in _requestIds)
            {
                recorder.Steps.Fail(Session, id, at, failure);
            }
        }

        private bool TryTakeEndpoint(string named)
        {
            if (!Uri.TryCreate(url, named, out var endpoint))
            {
                return false;
            }

            _endpoint = endpoint.PathAndQuery;
            sessionsByEndpoint[_endpoint] = Session;
            recorder.Cassette?.Transport = McpRecording.Sse;

            var isAbsolute =
                named.StartsWith("http", StringComparison.OrdinalIgnoreCase) && named.Contains("://", StringComparison.Ordinal);
            if (isAbsolute)
            {
                recorder.Report("the server names an absolute URL for requests, so its client goes around the recorder");
            }

            return true;
        }
    }
}
