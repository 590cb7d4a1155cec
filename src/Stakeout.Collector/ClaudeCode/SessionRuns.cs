namespace Stakeout.Collector.ClaudeCode;

/// <summary>Starts and ends a session's runs, one for each prompt.</summary>
internal sealed class SessionRuns(StoredSession session)
{
    /// <summary>A session's start is a run of no length, until the first prompt takes it over.</summary>
    public async Task StartSessionAsync(StepRecord draft)
    {
        if (IsRepeat(draft, PromptRun.SessionStartedAt))
        {
            return;
        }

        await CloseEarlierRunsAsync(draft, except: null, "The session began anew before a reply.").ConfigureAwait(false);
        session.SaveRun(RunOfNoLength(draft), draft, PromptRun.SessionStartedAt);
    }

    public async Task StartPromptAsync(StepRecord draft)
    {
        if (IsRepeat(draft, PromptRun.PromptAt))
        {
            return;
        }

        var waiting = FindRunWaitingFor(draft);
        await CloseEarlierRunsAsync(draft, except: waiting, "The next prompt came before a reply.").ConfigureAwait(false);

        var run = PromptRun.TakenOver(waiting ?? PromptRun.StartedBy(draft), draft.StartedAt);
        var prompted = run with { InputsJson = draft.InputsJson, ContentState = ContentStates.OfBoth(run, draft) };
        session.SaveRun(prompted, draft, PromptRun.PromptAt);
    }

    /// <summary>Another hook may refuse a stop, so a run can end more than once.</summary>
    public async Task EndPromptAsync(StepRecord draft)
    {
        var run = session.RunOf(draft);
        await CloseStepsAsync(run, draft.StartedAt).ConfigureAwait(false);

        var ended = run.EndedBy(draft.StartedAt, draft.Status) with
        {
            OutputsJson = draft.OutputsJson ?? run.OutputsJson,
            Error = draft.Error,
            ErrorType = draft.ErrorType,
            ContentState = ContentStates.OfBoth(run, draft),
        };
        session.SaveRun(ended, draft);
    }

    public async Task EndSessionAsync(StepRecord draft)
    {
        var last = session.Latest ?? RunOfNoLength(draft);
        if (last.EndedAt is null)
        {
            last = await CutShortAsync(last, "The session ended before a reply.").ConfigureAwait(false);
        }
        else
        {
            await CloseStepsAsync(last, draft.StartedAt).ConfigureAwait(false);
        }

        session.SaveRun(last, draft, PromptRun.SessionEndedAt);
    }

    private static RunRecord RunOfNoLength(StepRecord draft) =>
        PromptRun.StartedBy(draft).EndedBy(draft.StartedAt, RecordStatus.Completed);

    private bool IsRepeat(StepRecord draft, string stampKey)
    {
        var stamp = PromptRun.Stamp(draft.StartedAt);
        return session.Runs.Any(run => run.Metadata.GetValueOrDefault(stampKey) == stamp);
    }

    private RunRecord? FindRunWaitingFor(StepRecord prompt)
    {
        if (prompt.Attributes.TryGetValue(HookEvent.PromptId, out var promptId))
        {
            var early = session.Runs.FirstOrDefault(run => !PromptRun.HasPrompt(run) && PromptRun.PromptId(run) == promptId);
            if (early is not null)
            {
                return early;
            }
        }

        if (session.Latest is { } latest && PromptRun.AwaitsPrompt(latest))
        {
            return latest;
        }

        return null;
    }

    private async Task CloseEarlierRunsAsync(StepRecord draft, RunRecord? except, string reason)
    {
        foreach (var open in session.Runs.Where(run => run.EndedAt is null && run != except))
        {
            var cancelled = await CutShortAsync(open, reason).ConfigureAwait(false);
            session.Save(cancelled);
        }

        // After a stop that another hook refused, a run that has ended may have begun more steps.
        if (session.Latest is { EndedAt: not null } ended && ended != except)
        {
            await CloseStepsAsync(ended, draft.StartedAt).ConfigureAwait(false);
        }
    }

    /// <summary>The run as cancelled at the last that was heard of it.</summary>
    private async Task<RunRecord> CutShortAsync(RunRecord run, string reason)
    {
        var lastHeard = run.HeartbeatAt ?? run.StartedAt;
        await CloseStepsAsync(run, lastHeard).ConfigureAwait(false);
        return run.EndedBy(lastHeard, RecordStatus.Cancelled) with { Error = reason, HeartbeatAt = null };
    }

    /// <summary>A tool that was refused gets no further event. An agent and its tools may go on in the background.</summary>
    private async Task CloseStepsAsync(RunRecord run, DateTimeOffset time)
    {
        var steps = await session.StepsAsync(run).ConfigureAwait(false);
        foreach (var open in steps.Where(step => step.EndedAt is null))
        {
            var cancelled = open.EndedBy(time, RecordStatus.Cancelled) with
            {
                EndSequence = run.Revision + 1,
                LatencyMs = null,
                Error = "No result was reported.",
                IsProvisional = true,
            };
            session.Save(cancelled);
        }
    }
}
