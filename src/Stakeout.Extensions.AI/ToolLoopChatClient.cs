using Microsoft.Extensions.AI;
using Stakeout.Recording;

namespace Stakeout.Extensions.AI;

/// <summary>Gives a tool loop a run when it is in none.</summary>
internal sealed class ToolLoopChatClient(IChatClient inner, Recorder recorder) : DelegatingChatClient(inner)
{
    public override Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        recorder.IsInRun
            ? base.GetResponseAsync(messages, options, cancellationToken)
            : RunAsync(messages, options, cancellationToken);

    public override IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        recorder.IsInRun
            ? base.GetStreamingResponseAsync(messages, options, cancellationToken)
            : ScopedStream.Wrap(
                () => Start(messages),
                (_, token) => base.GetStreamingResponseAsync(messages, options, token),
                update => update.Text,
                cancellationToken
            );

    private LiveOperation Start(IEnumerable<ChatMessage> messages) =>
        recorder.StartRunOrStep(
            new(StepKind.Node, Operations.Chat) { Inputs = ChatContent.Question(messages) },
            threadId: null
        );

    private async Task<ChatResponse> RunAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        CancellationToken cancellationToken
    ) =>
        await Scoped
            .InsideAsync(
                Start(messages),
                () => base.GetResponseAsync(messages, options, cancellationToken),
                response => response.Text
            )
            .ConfigureAwait(false);
}
