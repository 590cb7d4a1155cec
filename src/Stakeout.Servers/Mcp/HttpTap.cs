using System.Text;
using Stakeout.Diagnostics;
using Stakeout.Http;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Proxy;

namespace Stakeout.Servers.Mcp;

/// <summary>Shows the recorder the messages of streamable HTTP, and of the older transport whose answers all come on one event stream.</summary>
internal sealed class HttpTap(McpRecorder recorder) : DelegatingHandler(Forwarder.CreateTransport())
{
    public const string SessionHeader = "Mcp-Session-Id";

    // In the older transport a session is known by the URL that its stream names for requests.
    private readonly Dictionary<string, object> _streamsByEndpoint = [];

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var call = new Call(
            recorder,
            _streamsByEndpoint,
            request.RequestUri!,
            request.Headers.NonValidated.TryGetValues(SessionHeader, out var id) ? $"{id}" : null
        );
        request.Content = request.Content is null
            ? null
            : new TapContent(request.Content, new MessageBody(recorder, request.Content, call.OnClientEvent));
        try
        {
            var response = await base.SendAsync(request, cancellationToken);
            var status = (int)response.StatusCode;
            if (
                status is >= 300 and < 400
                && response.Headers.NonValidated.TryGetValues("Location", out var location)
                && $"{location}".Split('?')[0] is var moved
                && moved.Contains("://", StringComparison.Ordinal)
            )
            {
                recorder.Report($"the server redirects its client around the recorder. Give --url {moved}");
            }

            response.Content = new TapContent(
                response.Content,
                new MessageBody(recorder, response.Content, (type, data, at) => call.OnServerEvent(type, data, at, status))
                {
                    OnOver = at => call.OnOver(status, at),
                }
            );
            return response;
        }
        catch (Exception e)
        {
            recorder.Queue(at => call.Fail(Failure.From(e) with { Stack = null }, at));
            throw;
        }
    }

    /// <summary>One HTTP request, as the recorder's thread sees it.</summary>
    private sealed class Call(McpRecorder recorder, Dictionary<string, object> streamsByEndpoint, Uri url, string? sessionId)
    {
        private readonly List<string> _requestIds = [];
        private string? _endpoint;

        private object Session => field ??= sessionId ?? streamsByEndpoint.GetValueOrDefault(url.PathAndQuery) ?? this;

        public void OnClientEvent(string type, ReadOnlyMemory<byte> data, long at)
        {
            foreach (var message in RpcMessage.Parse(data))
            {
                _requestIds.AddRange(message.IsRequest ? [message.Id!] : []);
                recorder.Log.Add(message, isFromServer: false, at, Session);
            }
        }

        public void OnServerEvent(string type, ReadOnlyMemory<byte> data, long at, int status)
        {
            if (
                type == "endpoint"
                && Encoding.UTF8.GetString(data.Span).Trim() is var named
                && Uri.TryCreate(url, named, out var endpoint)
            )
            {
                streamsByEndpoint[_endpoint = endpoint.PathAndQuery] = Session;
                recorder.Cassette?.Transport = McpRecording.Sse;
                if (
                    named.StartsWith("http", StringComparison.OrdinalIgnoreCase)
                    && named.Contains("://", StringComparison.Ordinal)
                )
                {
                    recorder.Report("the server names an absolute URL for requests, so its client goes around the recorder");
                }
            }
            else if (status is not (401 or 403))
            {
                // A refusal for want of credentials is left out, or a replay would ask for them.
                RpcMessage
                    .Parse(data)
                    .ForEach(message =>
                        recorder.Log.Add(
                            message,
                            isFromServer: true,
                            at,
                            Session,
                            _requestIds.FirstOrDefault(),
                            status >= 400 ? status : null
                        )
                    );
            }
        }

        // After a success, a stream that ended may yet be resumed.
        public void OnOver(int status, long at)
        {
            streamsByEndpoint.Remove(_endpoint ?? "");
            if (status >= 300)
            {
                Fail(new(RecordStatus.Failed, $"{status}", $"The server answered with HTTP status {status}."), at);
            }
        }

        public void Fail(Failure failure, long at) => _requestIds.ForEach(id => recorder.Log.Fail(Session, id, at, failure));
    }
}
