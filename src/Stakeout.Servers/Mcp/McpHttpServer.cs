using System.Net.ServerSentEvents;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Stakeout.Playback.Mcp;

namespace Stakeout.Servers.Mcp;

/// <summary>Replays an MCP cassette over streamable HTTP.</summary>
/// <remarks>Each <c>initialize</c> begins a session that plays it from its start; clients without one share a session.</remarks>
internal sealed class McpHttpServer(McpMatcher matcher, Action<string> onMiss, CancellationToken stopping)
{
    private const int MaxSessions = 1000;
    private const int MaxUnreadMessages = 10_000;

    // Oldest first.
    private readonly OrderedDictionary<string, Session> _sessions = [];
    private readonly Session _shared = new(new McpPlayer(matcher, onMiss));

    public Task AnswerAsync(HttpContext context)
    {
        // The protocol asks a server to refuse the pages of other sites.
        if (IsFromOtherSite(context.Request))
        {
            return RefuseAsync(context, StatusCodes.Status403Forbidden, "This server answers only pages on loopback.");
        }

        var id = context.Request.Headers[HttpTap.SessionHeader].FirstOrDefault();
        if (Find(id) is not { } session)
        {
            return RefuseAsync(context, StatusCodes.Status404NotFound, "There is no such session. Send initialize again.");
        }

        switch (context.Request.Method)
        {
            case "POST":
                return PostAsync(context, session);
            case "GET" when id is not null:
                return StreamAsync(context, session.Unasked.Reader);
            case "DELETE" when id is not null:
                Close(id);
                return Task.CompletedTask;
            default:
                return RefuseAsync(
                    context,
                    StatusCodes.Status405MethodNotAllowed,
                    "This is an MCP server on streamable HTTP. Send it a POST."
                );
        }
    }

    private static bool IsFromOtherSite(HttpRequest request)
    {
        if (request.Headers.Origin.FirstOrDefault() is not { } origin)
        {
            return false;
        }

        return !Uri.TryCreate(origin, UriKind.Absolute, out var site) || !site.IsLoopback;
    }

    private static Task RefuseAsync(HttpContext context, int status, string why) =>
        WriteAsync(context, status, RpcMessage.Failure(null, RpcMessage.InvalidRequest, why));

    private static Task WriteAsync(HttpContext context, int status, RpcMessage message)
    {
        context.Response.StatusCode = status;
        context.Response.ContentType = "application/json";
        return context.Response.WriteAsync(message.Text);
    }

    /// <summary>The answers go on the request's own response, and what follows them waits for the client's GET.</summary>
    private static async Task PlayAsync(List<McpPlay> plays, ChannelWriter<RpcMessage> answers, Session session)
    {
        await Task.WhenAll(plays.Select(play => play.AnswerAsync(SendTo(answers))));
        answers.Complete();
        await Task.WhenAll(plays.Select(play => play.FollowUpAsync(SendTo(session.Unasked.Writer))));
    }

    private static Func<RpcMessage, Task> SendTo(ChannelWriter<RpcMessage> channel) =>
        message =>
        {
            channel.TryWrite(message);
            return Task.CompletedTask;
        };

    private async Task PostAsync(HttpContext context, Session session)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        var messages = RpcMessage.Parse(body.ToArray());
        if (messages.Count == 0)
        {
            await RefuseAsync(context, StatusCodes.Status400BadRequest, "The body is not a JSON-RPC message.");
            return;
        }

        if (messages[0].Method == McpMethods.Initialize)
        {
            session = Open(context);
        }

        var plays = messages.ConvertAll(session.Player.Receive);
        var answers = Channel.CreateUnbounded<RpcMessage>();

        // Not awaited: it goes on after the response has ended.
        _ = PlayAsync(plays, answers.Writer, session);

        if (!messages.Exists(message => message.IsRequest))
        {
            context.Response.StatusCode = StatusCodes.Status202Accepted;
            return;
        }

        // What was recorded with an HTTP error is answered with that error, and as plain JSON.
        if (plays is [{ HttpStatus: { } status }])
        {
            var refusal = await answers.Reader.ReadAllAsync(context.RequestAborted).LastOrDefaultAsync();
            if (refusal is not null)
            {
                await WriteAsync(context, status, refusal);
                return;
            }
        }

        await StreamAsync(context, answers.Reader);
    }

    private async Task StreamAsync(HttpContext context, ChannelReader<RpcMessage> messages)
    {
        using var over = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, stopping);
        context.Response.ContentType = "text/event-stream";
        context.Response.Headers.CacheControl = "no-cache";
        await context.Response.Body.FlushAsync();

        var events = messages.ReadAllAsync(over.Token).Select(message => new SseItem<string>(message.Text, "message"));
        await SseFormatter
            .WriteAsync(events, context.Response.Body, over.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Session? Find(string? id)
    {
        lock (_sessions)
        {
            return id is null ? _shared : _sessions.GetValueOrDefault(id);
        }
    }

    private Session Open(HttpContext context)
    {
        var id = $"{Guid.NewGuid():N}";
        var session = new Session(new McpPlayer(matcher, onMiss));
        lock (_sessions)
        {
            if (_sessions.Count >= MaxSessions)
            {
                Close(_sessions.GetAt(0).Key);
            }

            _sessions[id] = session;
        }

        context.Response.Headers[HttpTap.SessionHeader] = id;
        return session;
    }

    private void Close(string id)
    {
        lock (_sessions)
        {
            if (_sessions.Remove(id, out var session))
            {
                session.Player.Dispose();
                session.Unasked.Writer.TryComplete();
            }
        }
    }

    private sealed record Session(McpPlayer Player)
    {
        /// <summary>What the server sent outside any request, which waits for the client's GET.</summary>
        public Channel<RpcMessage> Unasked { get; } =
            Channel.CreateBounded<RpcMessage>(
                new BoundedChannelOptions(MaxUnreadMessages) { FullMode = BoundedChannelFullMode.DropOldest }
            );
    }
}
