using System.Text;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Replays over a pair of streams, one message a line, as on stdio. One loop reads the input and starts a play for each
/// message. The plays run side by side, and take turns to write.
/// </summary>
internal sealed class McpStreamServer
{
    private const int ReadBufferBytes = 64 * 1024;

    private readonly Stream _output;
    private readonly SemaphoreSlim _writing;
    private readonly List<Task> _plays = [];

    private McpStreamServer(Stream output, SemaphoreSlim writing)
    {
        _output = output;
        _writing = writing;
    }

    /// <summary>Returns when the input has ended and every request has its answer.</summary>
    public static async Task ServeAsync(McpMatcher matcher, Stream input, Stream output, Action<string> onMiss)
    {
        using var writing = new SemaphoreSlim(1);
        var server = new McpStreamServer(output, writing);

        // Disposing the player ends the plays that would wait for the client.
        using (var player = new McpPlayer(matcher, onMiss))
        {
            await server.ReadToEndAsync(input, player).ConfigureAwait(false);
        }

        await Task.WhenAll(server._plays).ConfigureAwait(false);
    }

    private async Task ReadToEndAsync(Stream input, McpPlayer player)
    {
        var lines = new LineBuffer(
            onLine: line => Receive(line, player),
            onTooLong: () => Refuse("A message is larger than 64 MB, which is the limit.")
        );
        var buffer = new byte[ReadBufferBytes];
        while (true)
        {
            var read = await input.ReadAsync(buffer).ConfigureAwait(false);
            if (read == 0)
            {
                lines.EndLine();
                return;
            }

            lines.Append(buffer.AsSpan(0, read));
            _plays.RemoveAll(play => play.IsCompletedSuccessfully);
        }
    }

    private void Receive(ReadOnlyMemory<byte> line, McpPlayer player)
    {
        var messages = RpcMessage.Parse(line);
        foreach (var message in messages)
        {
            _plays.Add(PlayAsync(player.Receive(message)));
        }

        var isBlank = line.Span.Trim(" \t"u8).IsEmpty;
        if (messages.Count == 0 && !isBlank)
        {
            Refuse("A line is not a JSON-RPC message.");
        }
    }

    private void Refuse(string reason) => _plays.Add(SendAsync(RpcMessage.Failure(id: null, RpcMessage.ParseError, reason)));

    private async Task PlayAsync(McpPlay play)
    {
        await play.AnswerAsync(SendAsync).ConfigureAwait(false);
        await play.FollowUpAsync(SendAsync).ConfigureAwait(false);
    }

    private async Task SendAsync(RpcMessage message)
    {
        await _writing.WaitAsync().ConfigureAwait(false);
        try
        {
            await _output.WriteAsync(Encoding.UTF8.GetBytes(message.Text + "\n")).ConfigureAwait(false);
            await _output.FlushAsync().ConfigureAwait(false);
        }
        finally
        {
            _writing.Release();
        }
    }
}
