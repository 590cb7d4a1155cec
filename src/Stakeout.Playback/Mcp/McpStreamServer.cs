using System.Text;

namespace Stakeout.Playback.Mcp;

/// <summary>Replays over a pair of streams, one message a line, as on stdio.</summary>
internal static class McpStreamServer
{
    /// <summary>Returns when the input has ended and every request has its answer.</summary>
    public static async Task ServeAsync(McpMatcher tape, Stream input, Stream output, Action<string> onMiss)
    {
        using var writing = new SemaphoreSlim(1);
        List<Task> plays = [];
        using (var player = new McpPlayer(tape, onMiss))
        {
            var lines = new LineBuffer(OnLine, () => Refuse("A message is larger than 64 MB, which is the limit."));
            var buffer = new byte[64 * 1024];
            for (
                int read;
                (read = await input.ReadAsync(buffer).ConfigureAwait(false)) > 0;
                plays.RemoveAll(play => play.IsCompletedSuccessfully)
            )
            {
                lines.Append(buffer.AsSpan(0, read));
            }

            lines.EndLine();

            void OnLine(ReadOnlyMemory<byte> line)
            {
                var messages = RpcMessage.Parse(line);
                plays.AddRange(messages.Select(player.Receive).Select(PlayAsync));
                if (messages is [] && !line.Span.Trim(" \t"u8).IsEmpty)
                {
                    Refuse("A line is not a JSON-RPC message.");
                }
            }
        }

        await Task.WhenAll(plays).ConfigureAwait(false);

        void Refuse(string why) => plays.Add(SendAsync(RpcMessage.Failure(null, RpcMessage.ParseError, why)));

        async Task PlayAsync(McpPlay play)
        {
            await play.AnswerAsync(SendAsync).ConfigureAwait(false);
            await play.FollowUpAsync(SendAsync).ConfigureAwait(false);
        }

        async Task SendAsync(RpcMessage message)
        {
            await writing.WaitAsync().ConfigureAwait(false);
            try
            {
                await output.WriteAsync(Encoding.UTF8.GetBytes(message.Text + "\n")).ConfigureAwait(false);
                await output.FlushAsync().ConfigureAwait(false);
            }
            finally
            {
                writing.Release();
            }
        }
    }
}
