using System.Net.ServerSentEvents;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Stakeout.Playback.Mcp;

namespace Stakeout.Servers.Mcp;

/// <summary>Replays over streamable HTTP. Each <c>initialize</c> begins a session that plays the cassette from its start; clients without one share a session.</summary>
internal sealed class McpHttpServer(McpMatcher tape, Action<string> onMiss, CancellationToken stopping)
{
    private const int MaxSessions = 1000,
        MaxUnreadMessages = 10_000;

    private readonly OrderedDictionary<string, Session> _sessions = [];
    private readonly Session _shared = new(new(tape, onMiss));

    public async Task AnswerAsync(HttpContext context)
    {
        var id = context.Request.Headers[HttpTap.SessionHeader].FirstOrDefault();
        Session? session;
        lock (_sessions)
        {
            session = id is null ? _shared : _sessions.GetValueOrDefault(id);
        }

        // The protocol asks a server to refuse the pages of other sites.
        var isForeign =
            context.Request.Headers.Origin.FirstOrDefault() is { } origin
            && !(Uri.TryCreate(origin, UriKind.Absolute, out var site) && site.IsLoopback);
        await (
            isForeign ? RefuseAsync(context, StatusCodes.Status403Forbidden, "This server answers only pages on loopback.")
            : session is null
                ? RefuseAsync(context, StatusCodes.Status404NotFound, "There is no such session. Send initialize again.")
            : context.Request.Method switch
            {
                "POST" => PostAsync(context, session),
                "GET" when id is not null => StreamAsync(context, session.Unasked.Reader),
                "DELETE" when id is not null => Task.FromResult(Close(id)),
                _ => RefuseAsync(
                    context,
                    StatusCodes.Status405MethodNotAllowed,
                    "This is an MCP server on streamable HTTP. Send it a POST."
                ),
            }
        );
    }

    private static Task RefuseAsync(HttpContext context, int status, string why) =>
        WriteAsync(context, status, RpcMessage.Failure(null, RpcMessage.InvalidRequest, why));

    private static Task WriteAsync(HttpContext context, int status, RpcMessage message)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "application/json");
        return context.Response.WriteAsync(message.Text);
    }

    private async Task PostAsync(HttpContext context, Session session)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        if (RpcMessage.Parse(body.ToArray()) is not [var first, ..] messages)
        {
            await RefuseAsync(context, StatusCodes.Status400BadRequest, "The body is not a JSON-RPC message.");
            return;
        }

        session = first.Method == McpMethods.Initialize ? Open(context) : session;
        var plays = messages.ConvertAll(session.Player.Receive);
        var answers = Channel.CreateUnbounded<RpcMessage>();
        _ = PlayAsync();
        if (!messages.Exists(message => message.IsRequest))
        {
            context.Response.StatusCode = StatusCodes.Status202Accepted;
        }
        else if (
            plays is [{ HttpStatus: { } status }]
            && await answers.Reader.ReadAllAsync(context.RequestAborted).LastOrDefaultAsync() is { } refusal
        )
        {
            await WriteAsync(context, status, refusal);
        }
        else
        {
            await StreamAsync(context, answers.Reader);
        }

        async Task PlayAsync()
        {
            await Task.WhenAll(
                plays.Select(play => play.AnswerAsync(message => Task.FromResult(answers.Writer.TryWrite(message))))
            );
            answers.Writer.Complete();
            await Task.WhenAll(
                plays.Select(play => play.FollowUpAsync(message => Task.FromResult(session.Unasked.Writer.TryWrite(message))))
            );
        }
    }

    private async Task StreamAsync(HttpContext context, ChannelReader<RpcMessage> messages)
    {
        using var over = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, stopping);
        (context.Response.ContentType, context.Response.Headers.CacheControl) = ("text/event-stream", "no-cache");
        await context.Response.Body.FlushAsync();
        await SseFormatter
            .WriteAsync(
                messages.ReadAllAsync(over.Token).Select(message => new SseItem<string>(message.Text, "message")),
                context.Response.Body,
                over.Token
            )
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Session Open(HttpContext context)
    {
        lock (_sessions)
        {
            var id = $"{Guid.NewGuid():N}";
            _ = _sessions.Count >= MaxSessions && Close(_sessions.GetAt(0).Key);
            context.Response.Headers[HttpTap.SessionHeader] = id;
            return _sessions[id] = new(new(tape, onMiss));
        }
    }

    private bool Close(string id)
    {
        lock (_sessions)
        {
            _sessions.Remove(id, out var session);
            session?.Player.Dispose();
            return session?.Unasked.Writer.TryComplete() == true;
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
