using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>Adds one of Claude Code's events to its session in the store.</summary>
/// <remarks>
/// <para>
/// Policy. A session is a thread, a prompt is a run (<see cref="SessionRuns"/>), and a tool call, a subagent or a compaction is
/// a step (<see cref="SessionSteps"/>). Each hook is a process of its own, so all that is known of the session is read from
/// the store. An event that comes twice, or early, does no harm.
/// </para>
/// <para>
/// States. A session's start is a bare run of no length, which the first prompt takes over. A run is open until a stop or an
/// interrupt ends it. If the next prompt or the session's end comes first, it is cancelled. A step that is open when its run
/// ends is cancelled provisionally, since its result may yet come from the background.
/// </para>
/// <para>
/// Threading. Adding an event reads the session and writes it back in one batch, with no lock. The caller must add one
/// session's events one at a time, across processes too.
/// </para>
/// </remarks>
internal sealed class SessionWriter(MonitorStore store)
{
    /// <summary>False if the event was discarded, since its session was erased in the middle of a reply.</summary>
    public async Task<bool> AddAsync(HookEvent hookEvent)
    {
        var session = await StoredSession.ReadAsync(store, hookEvent.Draft).ConfigureAwait(false);
        if (await BelongsToErasedPromptAsync(hookEvent, session).ConfigureAwait(false))
        {
            return false;
        }

        await ApplyAsync(hookEvent, session).ConfigureAwait(false);
        await session.WriteAsync().ConfigureAwait(false);
        return true;
    }

    private static Task ApplyAsync(HookEvent hookEvent, StoredSession session)
    {
        var draft = hookEvent.Draft;
        var runs = new SessionRuns(session);
        var steps = new SessionSteps(session);
        return hookEvent.Name switch
        {
            HookEvent.SessionStart when IsCompaction(draft) => steps.EndAsync(AsCompaction(draft), id: null),
            HookEvent.SessionStart => runs.StartSessionAsync(draft),
            HookEvent.SessionEnd => runs.EndSessionAsync(draft),
            HookEvent.Prompt => runs.StartPromptAsync(draft),
            HookEvent.Stop or HookEvent.StopFailure or HookEvent.Interrupt => runs.EndPromptAsync(draft),
            HookEvent.AgentStart => steps.StartAsync(AsAgent(draft), AgentId(draft)),
            HookEvent.AgentEnd => steps.EndAsync(AsAgent(draft), AgentId(draft)),
            HookEvent.ToolStart => steps.StartAsync(AsTool(draft), draft.ToolCallId),

            // A tool's result, failure or denial.
            _ => steps.EndAsync(AsTool(draft), draft.ToolCallId),
        };
    }

    // Claude Code reports a compaction as a session's start, even in the middle of a reply.
    private static bool IsCompaction(StepRecord draft) => draft.Attributes.GetValueOrDefault(HookEvent.Source) == "compact";

    private static StepRecord AsCompaction(StepRecord draft) =>
        draft with
        {
            Kind = StepKind.Decision,
            Name = "compact",
            LatencyMs = 0,
        };

    private static StepRecord AsAgent(StepRecord draft) => draft with { Operation = Operations.InvokeAgent };

    private static StepRecord AsTool(StepRecord draft) => draft with { Operation = Operations.ExecuteTool };

    private static string? AgentId(StepRecord draft) => draft.Attributes.GetValueOrDefault(HookEvent.AgentId);

    // After an erasure, only a new prompt or a new start of the session begins a run.
    private async Task<bool> BelongsToErasedPromptAsync(HookEvent hookEvent, StoredSession session)
    {
        var isNewStart = hookEvent.Name == HookEvent.SessionStart && !IsCompaction(hookEvent.Draft);
        if (session.Latest is not null || isNewStart || hookEvent.Name == HookEvent.Prompt)
        {
            return false;
        }

        return hookEvent.Draft.ThreadId is { } thread
            && await store.WasThreadErasedAsync(thread, CancellationToken.None).ConfigureAwait(false);
    }
}
