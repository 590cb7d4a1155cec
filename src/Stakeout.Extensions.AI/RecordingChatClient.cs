using System.Diagnostics;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.AI;
using Stakeout.Diagnostics;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>Records each call of the client beneath it as a model call, unless something nearer the model does.</summary>
internal sealed class RecordingChatClient(IChatClient inner, Recorder recorder) : DelegatingChatClient(inner)
{
    private readonly ChatClientMetadata? _metadata = inner.GetService<ChatClientMetadata>();

    public Recorder Recorder => recorder;

    public override async Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        messages = Repeatable(messages);
        var call = new ChatCall(recorder, _metadata, messages, options, streamed: false);
        AmbientScope.Current = call.Layer;
        try
        {
            var response = await base.GetResponseAsync(messages, options, cancellationToken).ConfigureAwait(false);
            call.End(response, null);
            return response;
        }
        catch (Exception e)
        {
            call.End(null, Failure.From(e));
            throw;
        }
    }

    public override async IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        messages = Repeatable(messages);
        var (call, span, liveness) = (
            new ChatCall(recorder, _metadata, messages, options, streamed: true),
            Activity.Current,
            new object()
        );
        IAsyncEnumerator<ChatResponseUpdate>? updates = null;
        var failure = Failure.Cancelled;
        try
        {
            while (true)
            {
                // Needed only until the call beneath has shown itself.
                if (!call.Layer.SawCallBeneath)
                {
                    (AmbientScope.Current, Activity.Current) = (
                        call.Layer,
                        span is { IsStopped: false } ? span : Activity.Current
                    );
                }

                call.BeginRead();
                try
                {
                    updates ??= base.GetStreamingResponseAsync(messages, options, cancellationToken)
                        .GetAsyncEnumerator(cancellationToken);
                    if (!await updates.MoveNextAsync().ConfigureAwait(false))
                    {
                        failure = null;
                        break;
                    }
                }
                catch (Exception e)
                {
                    failure = Failure.From(e);
                    throw;
                }

                call.Saw(updates.Current, liveness);
                yield return updates.Current;
            }
        }
        finally
        {
            call.End(null, failure);
            if (updates is not null)
            {
                await updates.DisposeAsync().ConfigureAwait(false);
            }
        }
    }

    // A lazy sequence is run once, for the client and for Stakeout together.
    private static IEnumerable<ChatMessage> Repeatable(IEnumerable<ChatMessage> messages) =>
        messages is null or IReadOnlyCollection<ChatMessage> ? messages! : [.. messages];
}
