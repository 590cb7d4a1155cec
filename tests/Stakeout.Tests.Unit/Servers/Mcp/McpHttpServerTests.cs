using System.Text;
using Microsoft.AspNetCore.Http;
using Stakeout.Playback.Mcp;
using Stakeout.Servers.Mcp;

namespace Stakeout.Tests.Servers.Mcp;

public sealed class McpHttpServerTests : IDisposable
{
    private static readonly string Initialize = Rpc.Request(1, "initialize");

    private readonly TempFolder _folder = new();
    private readonly List<string> _misses = [];
    private readonly McpHttpServer _server;

    public McpHttpServerTests()
    {
        McpExchange[] exchanges =
        [
            Exchange(Initialize, Rpc.Result(1, """{"protocolVersion":"2025-11-25"}""")),
            Exchange(Rpc.Call(2, "count"), Rpc.Result(2, """{"n":"first"}""")),
            Exchange(Rpc.Call(3, "count"), Rpc.Result(3, """{"n":"second"}""")),
            Exchange(Rpc.Call(4, "busy"), Rpc.Error(4, -32000, "Slow down.")) with
            {
                HttpStatus = 429,
            },
        ];
        var path = _folder.File("mcp.yaml");
        new McpRecording(exchanges).Write(path);
        _server = new McpHttpServer(new McpMatcher(path, new()), _misses.Add, CancellationToken.None);
    }

    [Fact]
    public async Task A_recorded_answer_comes_as_an_event_with_the_requests_own_id()
    {
        var answer = await SendAsync("POST", Rpc.Call(77, "count"));

        Assert.Equal("text/event-stream", answer.MediaType);
        Assert.StartsWith("event: message\ndata: ", answer.Body);
        Checks.SameJson(Rpc.Result(77, """{"n":"first"}"""), answer.Body.Split("data: ")[1]);
    }

    [Fact]
    public async Task Clients_without_a_session_share_one()
    {
        await SendAsync("POST", Rpc.Call(1, "count"));

        Assert.Contains("second", (await SendAsync("POST", Rpc.Call(1, "count"))).Body);
    }

    [Fact]
    public async Task Each_session_plays_from_the_start()
    {
        await SendAsync("POST", Rpc.Call(2, "count"), await OpenSessionAsync());

        var answer = await SendAsync("POST", Rpc.Call(2, "count"), await OpenSessionAsync());

        Assert.Contains("first", answer.Body);
    }

    [Fact]
    public async Task A_deleted_session_is_not_found()
    {
        var session = await OpenSessionAsync();

        await SendAsync("DELETE", session: session);

        Assert.Equal(StatusCodes.Status404NotFound, (await SendAsync("POST", Rpc.Call(2, "count"), session)).Status);
    }

    [Fact]
    public async Task A_sessions_stream_ends_when_it_is_deleted()
    {
        var session = await OpenSessionAsync();
        var stream = SendAsync("GET", session: session);
        Assert.False(stream.IsCompleted);

        await SendAsync("DELETE", session: session);

        Assert.Equal("text/event-stream", (await stream).MediaType);
    }

    [Fact]
    public async Task A_notification_is_accepted_without_a_body()
    {
        var answer = await SendAsync("POST", Rpc.Notification("notifications/initialized"));

        Assert.Equal(StatusCodes.Status202Accepted, answer.Status);
        Assert.Empty(answer.Body);
    }

    [Fact]
    public async Task A_recorded_HTTP_error_is_played_as_plain_JSON()
    {
        var answer = await SendAsync("POST", Rpc.Call(9, "busy"));

        Assert.Equal(StatusCodes.Status429TooManyRequests, answer.Status);
        Assert.Equal("application/json", answer.MediaType);
        Checks.SameJson(Rpc.Error(9, -32000, "Slow down."), answer.Body);
    }

    [Fact]
    public async Task A_request_without_a_recording_is_reported()
    {
        await SendAsync("POST", Rpc.Call(1, "unheard"));

        Assert.Contains("unheard", Assert.Single(_misses));
    }

    [Fact]
    public async Task A_body_that_is_no_message_is_refused() =>
        Assert.Equal(StatusCodes.Status400BadRequest, (await SendAsync("POST", "hello")).Status);

    [Theory]
    [InlineData("GET")]
    [InlineData("DELETE")]
    [InlineData("PUT")]
    public async Task Without_a_session_only_POST_is_allowed(string method) =>
        Assert.Equal(StatusCodes.Status405MethodNotAllowed, (await SendAsync(method)).Status);

    [Theory]
    [InlineData("http://localhost:3000", StatusCodes.Status200OK)]
    [InlineData("https://other.test", StatusCodes.Status403Forbidden)]
    [InlineData("null", StatusCodes.Status403Forbidden)]
    public async Task Only_pages_on_loopback_are_answered(string origin, int status) =>
        Assert.Equal(status, (await SendAsync("POST", Initialize, origin: origin)).Status);

    public void Dispose() => _folder.Dispose();

    private static McpExchange Exchange(string request, string response) =>
        new(IsFromServer: false, RpcMessage.Of(request), Ms: 0) { Response = RpcMessage.Of(response), LatencyMs = 0 };

    private async Task<string> OpenSessionAsync() => (await SendAsync("POST", Initialize)).Session;

    private async Task<Answer> SendAsync(string method, string body = "", string session = null, string origin = null)
    {
        using var written = new MemoryStream();
        var context = new DefaultHttpContext();
        context.Request.Method = method;
        context.Request.Body = new MemoryStream(Encoding.UTF8.GetBytes(body));
        context.Request.Headers[HttpTap.SessionHeader] = session;
        context.Request.Headers.Origin = origin;
        var response = context.Response;
        response.Body = written;

        await _server.AnswerAsync(context).WaitAsync(TimeSpan.FromMinutes(1));

        return new Answer(
            Status: response.StatusCode,
            MediaType: response.ContentType,
            Session: response.Headers[HttpTap.SessionHeader],
            Body: Encoding.UTF8.GetString(written.ToArray())
        );
    }

    private sealed record Answer(int Status, string MediaType, string Session, string Body);
}
