using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using ModelContextProtocol.Protocol;
using Stakeout.Diagnostics;

namespace Stakeout.Mcp;

/// <summary>Passes a session's messages on unchanged, showing each to <see cref="ToolCalls"/>.</summary>
internal sealed class RecordingTransport(ITransport inner, ToolCalls calls) : ITransport
{
    public string? SessionId => inner.SessionId;

    public ChannelReader<JsonRpcMessage> MessageReader { get; } = new Reader(inner.MessageReader, calls);

    public async Task SendMessageAsync(JsonRpcMessage message, CancellationToken cancellationToken = default)
    {
        calls.OnSending(message, SessionId, cancellationToken);
        try
        {
            await inner.SendMessageAsync(message, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (message is JsonRpcRequest request)
        {
            calls.End(request.Id, Failure.From(e));
            throw;
        }
    }

    public ValueTask DisposeAsync()
    {
        calls.EndAll(Failure.Cancelled);
        return inner.DisposeAsync();
    }

    private sealed class Reader(ChannelReader<JsonRpcMessage> inner, ToolCalls calls) : ChannelReader<JsonRpcMessage>
    {
        public override Task Completion => inner.Completion;

        public override bool TryRead([MaybeNullWhen(false)] out JsonRpcMessage item)
        {
            if (!inner.TryRead(out item))
            {
                return false;
            }

            calls.OnReceived(item);
            return true;
        }

        public override async ValueTask<bool> WaitToReadAsync(CancellationToken cancellationToken = default)
        {
            var isOpen = false;
            try
            {
                isOpen = await inner.WaitToReadAsync(cancellationToken).ConfigureAwait(false);
                return isOpen;
            }
            finally
            {
                // Whether the channel completed or threw, no answer will come any more.
                if (!isOpen)
                {
                    calls.EndAll(cancellationToken.IsCancellationRequested ? Failure.Cancelled : ToolCalls.ConnectionClosed);
                }
            }
        }
    }
}
