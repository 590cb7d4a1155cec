namespace Stakeout.Collector.ClaudeCode;

/// <summary>Starts and ends a session's steps. Either event may come first, or alone.</summary>
/// <remarks>
/// The two events of a step find each other by a span id that is derived from Claude Code's id of the tool call or agent.
/// Every event raises its run's revision, which so serves as the steps' sequence number.
/// </remarks>
internal sealed class SessionSteps(StoredSession session)
{
    private const int LatestRunOnly = 1;

    public async Task StartAsync(StepRecord draft, string? id)
    {
        var spanId = SpanId(draft, id);
        var stored = await FindAsync(step => step.SpanId == spanId, LatestRunOnly).ConfigureAwait(false);
        if (stored is not null)
        {
            return;
        }

        var started = await NewStepAsync(draft, spanId).ConfigureAwait(false);
        session.Save(started.Step);
        session.SaveRun(started.Run, draft);
    }

    public async Task EndAsync(StepRecord draft, string? id)
    {
        var stored = await FindStartAsync(draft, id).ConfigureAwait(false);
        var isRepeat = stored is { Step.IsProvisional: false } && stored.Step.EndedAt == draft.StartedAt;
        if (isRepeat)
        {
            return;
        }

        var (run, step) = stored ?? await NewStepAsync(draft, SpanId(draft, id)).ConfigureAwait(false);
        var ended = step.EndedBy(draft.StartedAt, draft.Status) with
        {
            EndSequence = run.Revision + 1,
            LatencyMs = draft.LatencyMs ?? MillisecondsSince(stored?.Step, draft.StartedAt),
            InputsJson = draft.InputsJson ?? step.InputsJson,
            OutputsJson = draft.OutputsJson,
            ContentState = draft.InputsJson is null ? ContentStates.OfBoth(step, draft) : draft.ContentState,
            Error = draft.Error,
            ErrorType = draft.ErrorType,
            IsProvisional = false,
        };
        session.Save(ended);
        session.SaveRun(run, draft);
    }

    private static string SpanId(StepRecord draft, string? id) => id is null ? draft.SpanId : Ids.DerivedSpanId(id);

    /// <summary>Null if the step's start was never reported.</summary>
    private static double? MillisecondsSince(StepRecord? started, DateTimeOffset end)
    {
        if (started is null)
        {
            return null;
        }

        return Math.Max(0, (end - started.StartedAt).TotalMilliseconds);
    }

    private static bool IsOpenTwin(StepRecord step, StepRecord draft) =>
        step is { EndedAt: null, ToolCallId: null } && step.Name == draft.Name && step.InputsJson == draft.InputsJson;

    private Task<StepInRun?> FindStartAsync(StepRecord draft, string? id)
    {
        var spanId = SpanId(draft, id);
        if (id is not null)
        {
            return FindAsync(step => step.SpanId == spanId, StoredSession.RecentRuns);
        }

        // Versions without ids for tool calls leave only the name and the arguments to pair by.
        return FindAsync(step => step.SpanId == spanId || IsOpenTwin(step, draft), LatestRunOnly);
    }

    /// <summary>A subagent's tool goes beneath that agent, even if the agent is in an earlier prompt's run.</summary>
    private async Task<StepInRun> NewStepAsync(StepRecord draft, string spanId)
    {
        var agent = await FindAgentAsync(draft).ConfigureAwait(false);
        var run = agent?.Run ?? session.RunOf(draft);
        var step = draft with
        {
            RunId = run.RunId,
            TraceId = run.TraceId,
            SpanId = spanId,
            StepId = Ids.StepId(run.RunId, Ids.DerivedSpanId($"{run.RunId} {spanId}")),
            ParentSpanId = agent?.Step.SpanId ?? run.SpanId,
            ParentStepId = agent?.Step.StepId,
            NodeStepId = agent?.Step.StepId,
            Revision = 0,
            Status = RecordStatus.Running,
            StartSequence = run.Revision + 1,
            Attributes = draft.Attributes.Where(pair => pair.Key is HookEvent.AgentId or HookEvent.AgentType).ToDictionary(),
        };
        return new(run, step);
    }

    private async Task<StepInRun?> FindAgentAsync(StepRecord draft)
    {
        if (draft.Kind != StepKind.Tool || draft.Attributes.GetValueOrDefault(HookEvent.AgentId) is not { } agentId)
        {
            return null;
        }

        var agentSpanId = Ids.DerivedSpanId(agentId);
        return await FindAsync(step => step.SpanId == agentSpanId, StoredSession.RecentRuns).ConfigureAwait(false);
    }

    private async Task<StepInRun?> FindAsync(Func<StepRecord, bool> fits, int amongRuns)
    {
        foreach (var run in session.Runs.Take(amongRuns))
        {
            var steps = await session.StepsAsync(run).ConfigureAwait(false);
            if (steps.FirstOrDefault(fits) is { } step)
            {
                return new(run, step);
            }
        }

        return null;
    }

    private sealed record StepInRun(RunRecord Run, StepRecord Step);
}
