using Microsoft.Agents.AI;
using Microsoft.Extensions.AI;
using Stakeout.Extensions.AI;
using Stakeout.Recording;

namespace Stakeout.AgentFramework;

internal sealed class RecordingAgent : DelegatingAIAgent
{
    // Kept in the session, so that a conversation that is saved and restored stays one thread.
    private const string ThreadKey = "stakeout.thread_id";

    public RecordingAgent(AIAgent inner, Recorder recorder)
        : base(inner)
    {
        Recorder = recorder;
        if (inner.GetService<IChatClient>() is { } pipeline && !ChatPipelines.Hook(pipeline, recorder))
        {
            recorder.Faults.Log(Microsoft.Extensions.Logging.LogLevel.Warning, "bare client", () =>
                "Stakeout sees only the HTTP calls of an agent that uses its chat client as it is. For a local model, call UseStakeout on the client too."
            );
        }
    }

    public Recorder Recorder { get; }

    protected override async Task<AgentResponse> RunCoreAsync(
        IEnumerable<ChatMessage> messages,
        AgentSession? session = null,
        AgentRunOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        await Scoped
            .InsideAsync(
                Start(messages, session),
                () => base.RunCoreAsync(messages, session, options, cancellationToken),
                response => response.Text
            )
            .ConfigureAwait(false);

    protected override IAsyncEnumerable<AgentResponseUpdate> RunCoreStreamingAsync(
        IEnumerable<ChatMessage> messages,
        AgentSession? session = null,
        AgentRunOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        ScopedStream.Wrap(
            () => Start(messages, session),
            (_, token) => base.RunCoreStreamingAsync(messages, session, options, token),
            update => update.Text,
            cancellationToken
        );

    private LiveOperation Start(IEnumerable<ChatMessage> messages, AgentSession? session)
    {
        string? threadId = null;
        if (session is not null && !Recorder.IsInRun)
        {
            Recorder.Faults.Guard("read a session's thread", () =>
            {
                // A service's conversation id may change with every response, so the first one is kept.
                if (!session.StateBag.TryGetValue(ThreadKey, out threadId))
                {
                    session.StateBag.SetValue(
                        ThreadKey,
                        threadId = (session as ChatClientAgentSession)?.ConversationId ?? Guid.NewGuid().ToString("N")
                    );
                }
            });
        }

        return Recorder.StartRunOrStep(
            new(StepKind.Node, Name ?? "agent") { Operation = Operations.InvokeAgent, Inputs = ChatContent.Question(messages) },
            threadId
        );
    }
}
