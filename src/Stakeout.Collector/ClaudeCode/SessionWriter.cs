using System.Globalization;
using Stakeout.Analysis.Checks;
using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>Adds one event to its session in the store: a session is a thread, and a prompt a run. An event that comes twice, or early, does no harm.</summary>
internal sealed class SessionWriter(MonitorStore store)
{
    private const string PromptAt = "prompt.at",
        SessionStartedAt = "session.started_at",
        SessionEndedAt = "session.ended_at";

    // A tool or an agent in the background may end several prompts later.
    private const int RecentRuns = 10;

    private readonly List<MonitorRecord> _changes = [];
    private readonly Dictionary<string, IReadOnlyList<StepRecord>> _steps = [];
    private IReadOnlyList<RunRecord> _runs = [];

    private RunRecord? Latest => _runs is [var latest, ..] ? latest : null;

    public async Task AddAsync(HookEvent happened)
    {
        var draft = happened.Draft;
        _runs = (
            await store
                .ListRunsAsync(
                    new()
                    {
                        ThreadId = draft.ThreadId,
                        Name = draft.RunName,
                        PageSize = RecentRuns,
                    }
                )
                .ConfigureAwait(false)
        ).Runs;
        await (
            happened.Name switch
            {
                HookEvent.SessionStart when draft.Attributes.GetValueOrDefault(HookEvent.Source) == "compact" => AddStepAsync(
                    draft with
                    {
                        Kind = StepKind.Decision,
                        Name = "compact",
                        LatencyMs = 0,
                    },
                    null,
                    isEnd: true
                ),
                HookEvent.SessionStart or HookEvent.Prompt => BeginAsync(draft, isPrompt: happened.Name == HookEvent.Prompt),
                HookEvent.SessionEnd => EndSessionAsync(draft),
                HookEvent.Stop or HookEvent.StopFailure or HookEvent.Interrupt => EndRunAsync(RunOf(draft), draft),
                HookEvent.AgentStart or HookEvent.AgentEnd => AddStepAsync(
                    draft with
                    {
                        Operation = Operations.InvokeAgent,
                    },
                    draft.Attributes.GetValueOrDefault(HookEvent.AgentId),
                    happened.Name == HookEvent.AgentEnd
                ),
                _ => AddStepAsync(
                    draft with
                    {
                        Operation = Operations.ExecuteTool,
                    },
                    draft.ToolCallId,
                    happened.Name != HookEvent.ToolStart
                ),
            }
        ).ConfigureAwait(false);
        await store.WriteAsync(_changes, CancellationToken.None).ConfigureAwait(false);
    }

    private static string Stamp(DateTimeOffset time) => time.UtcDateTime.ToString("O", CultureInfo.InvariantCulture);

    /// <summary>One that a session's start made, or an event that overtook its prompt.</summary>
    private static bool AwaitsPrompt(RunRecord run) =>
        !run.Metadata.ContainsKey(PromptAt) && (run.EndedAt is null || IsBareStart(run));

    private static bool IsBareStart(RunRecord run) => run.Revision == 1 && run.Metadata.ContainsKey(SessionStartedAt);

    private static ContentState Least(ContentState a, ContentState b) => a == ContentState.Full ? b : a;

    private static RunRecord NewRun(StepRecord draft) =>
        new()
        {
            RunId = Ids.DerivedRunId(draft.StartedAt, $"{draft.ThreadId} {Stamp(draft.StartedAt)}"),
            RunName = draft.RunName,
            ThreadId = draft.ThreadId,
            Service = draft.Service,
            TraceId = draft.TraceId,
            SpanId = draft.SpanId,
            Revision = 0,
            Status = RecordStatus.Running,
            StartedAt = draft.StartedAt,
        };

    private static RunRecord Reopened(RunRecord run, DateTimeOffset time) =>
        !IsBareStart(run)
            ? run
            : run with
            {
                StartedAt = time,
                EndedAt = null,
                LatencyMs = null,
                Status = RecordStatus.Running,
            };

    private RunRecord RunOf(StepRecord draft) =>
        Reopened(
            draft.Attributes.GetValueOrDefault(HookEvent.PromptId) is not { } prompt
                ? Latest ?? NewRun(draft)
                : _runs.FirstOrDefault(run => run.Metadata.GetValueOrDefault(HookEvent.PromptId) == prompt)
                    ?? (
                        Latest is { } last && (AwaitsPrompt(last) || !last.Metadata.ContainsKey(HookEvent.PromptId))
                            ? last
                            : NewRun(draft)
                    ),
            draft.StartedAt
        );

    /// <summary>Writes the run's next revision, with what the event tells of it.</summary>
    private void Save(RunRecord run, StepRecord draft, string? stamp = null)
    {
        var metadata = run.Metadata.ToDictionary();
        string[] keys =
        [
            HookEvent.PromptId,
            HookEvent.Source,
            HookEvent.EndReason,
            PathRules.FolderKey,
            .. draft.Attributes.ContainsKey(HookEvent.AgentId) ? [] : new[] { HookEvent.Model },
        ];
        draft.Attributes.Where(pair => keys.Contains(pair.Key)).ToList().ForEach(pair => metadata.TryAdd(pair.Key, pair.Value));
        _ = stamp is not null && metadata.TryAdd(stamp, Stamp(draft.StartedAt));
        _changes.Add(
            run with
            {
                Revision = run.Revision + 1,
                Metadata = metadata,
                HeartbeatAt = run.EndedAt is null ? draft.StartedAt : null,
            }
        );
    }

    /// <summary>A session's start is a run of no length, until the first prompt takes it over.</summary>
    private async Task BeginAsync(StepRecord draft, bool isPrompt)
    {
        var stamp = isPrompt ? PromptAt : SessionStartedAt;
        if (_runs.Any(run => run.Metadata.GetValueOrDefault(stamp) == Stamp(draft.StartedAt)))
        {
            return;
        }

        var own = !isPrompt
            ? null
            : _runs.FirstOrDefault(run =>
                !run.Metadata.ContainsKey(PromptAt)
                && draft.Attributes.TryGetValue(HookEvent.PromptId, out var id)
                && run.Metadata.GetValueOrDefault(HookEvent.PromptId) == id
            ) ?? _runs.Take(1).FirstOrDefault(AwaitsPrompt);
        foreach (var open in _runs.Where(run => run.EndedAt is null && run != own))
        {
            _changes.Add(
                await CutShortAsync(
                        open,
                        isPrompt ? "The next prompt came before a reply." : "The session began anew before a reply."
                    )
                    .ConfigureAwait(false) with
                {
                    Revision = open.Revision + 1,
                }
            );
        }

        // After a stop that another hook refused, a run that has ended may have begun more steps.
        await (
            Latest is { EndedAt: not null } ended && ended != own ? CloseStepsAsync(ended, draft.StartedAt) : Task.CompletedTask
        ).ConfigureAwait(false);
        var run = own is null ? NewRun(draft) : Reopened(own, draft.StartedAt);
        Save(
            isPrompt
                ? run with
                {
                    InputsJson = draft.InputsJson,
                    ContentState = Least(run.ContentState, draft.ContentState),
                }
                : run.EndedBy(draft.StartedAt, RecordStatus.Completed),
            draft,
            stamp
        );
    }

    private async Task EndSessionAsync(StepRecord draft)
    {
        var last = Latest ?? NewRun(draft).EndedBy(draft.StartedAt, RecordStatus.Completed);
        await (last.EndedAt is null ? Task.CompletedTask : CloseStepsAsync(last, draft.StartedAt)).ConfigureAwait(false);
        Save(
            last.EndedAt is null ? await CutShortAsync(last, "The session ended before a reply.").ConfigureAwait(false) : last,
            draft,
            SessionEndedAt
        );
    }

    /// <summary>It ends with the last that was heard of it.</summary>
    private async Task<RunRecord> CutShortAsync(RunRecord run, string why)
    {
        await CloseStepsAsync(run, run.HeartbeatAt ?? run.StartedAt).ConfigureAwait(false);
        return run.EndedBy(run.HeartbeatAt ?? run.StartedAt, RecordStatus.Cancelled) with { Error = why, HeartbeatAt = null };
    }

    // Another hook may refuse a stop, so a run can end more than once.
    private async Task EndRunAsync(RunRecord run, StepRecord draft)
    {
        await CloseStepsAsync(run, draft.StartedAt).ConfigureAwait(false);
        Save(
            run.EndedBy(draft.StartedAt, draft.Status) with
            {
                OutputsJson = draft.OutputsJson ?? run.OutputsJson,
                Error = draft.Error,
                ErrorType = draft.ErrorType,
                ContentState = Least(run.ContentState, draft.ContentState),
            },
            draft
        );
    }

    /// <summary>A tool that was refused gets no further event. An agent and its tools may go on in the background.</summary>
    private async Task CloseStepsAsync(RunRecord run, DateTimeOffset time)
    {
        var steps = await StepsAsync(run).ConfigureAwait(false);
        _changes.AddRange(
            steps
                .Where(step => step.EndedAt is null)
                .Select(step =>
                    step.EndedBy(time, RecordStatus.Cancelled) with
                    {
                        Revision = step.Revision + 1,
                        EndSequence = run.Revision + 1,
                        LatencyMs = null,
                        Error = "No result was reported.",
                        IsProvisional = true,
                    }
                )
        );
    }

    private async Task AddStepAsync(StepRecord draft, string? id, bool isEnd)
    {
        var agentSpanId =
            draft.Kind == StepKind.Tool && draft.Attributes.GetValueOrDefault(HookEvent.AgentId) is { } agentId
                ? Ids.DerivedSpanId(agentId)
                : null;
        var agent = agentSpanId is null ? default : await FindAsync(step => step.SpanId == agentSpanId).ConfigureAwait(false);
        var spanId = id is null ? draft.SpanId : Ids.DerivedSpanId(id);

        // Versions without ids for tool calls leave only the name and the arguments to pair by.
        var known =
            id is not null || !isEnd
                ? await FindAsync(step => step.SpanId == spanId, isEnd ? RecentRuns : 1).ConfigureAwait(false)
                : await FindAsync(
                        step =>
                            step.SpanId == spanId
                            || (
                                step is { EndedAt: null, ToolCallId: null }
                                && step.Name == draft.Name
                                && step.InputsJson == draft.InputsJson
                            ),
                        1
                    )
                    .ConfigureAwait(false);
        if (known.Step is { } stored && (!isEnd || (stored.EndedAt == draft.StartedAt && !stored.IsProvisional)))
        {
            return;
        }

        var run = known.Run ?? agent.Run ?? RunOf(draft);
        var step = known.Step
            ?? draft with
            {
                RunId = run.RunId,
                TraceId = run.TraceId,
                SpanId = spanId,
                StepId = Ids.StepId(run.RunId, Ids.DerivedSpanId($"{run.RunId} {spanId}")),
                ParentSpanId = agent.Step?.SpanId ?? run.SpanId,
                ParentStepId = agent.Step?.StepId,
                NodeStepId = agent.Step?.StepId,
                Revision = 0,
                Status = RecordStatus.Running,
                StartSequence = run.Revision + 1,
                Attributes = draft
                    .Attributes.Where(pair => pair.Key is HookEvent.AgentId or HookEvent.AgentType)
                    .ToDictionary(),
            };
        step = !isEnd
            ? step
            : step.EndedBy(draft.StartedAt, draft.Status) with
            {
                EndSequence = run.Revision + 1,
                LatencyMs = draft.LatencyMs
                    ?? (known.Step is null ? null : Math.Max(0, (draft.StartedAt - step.StartedAt).TotalMilliseconds)),
                InputsJson = draft.InputsJson ?? step.InputsJson,
                OutputsJson = draft.OutputsJson,
                ContentState = draft.ContentState,
                Error = draft.Error,
                ErrorType = draft.ErrorType,
                IsProvisional = false,
            };
        _changes.Add(step with { Revision = step.Revision + 1 });
        Save(run, draft);
    }

    private async Task<(RunRecord? Run, StepRecord? Step)> FindAsync(Func<StepRecord, bool> fits, int amongRuns = RecentRuns)
    {
        foreach (var run in _runs.Take(amongRuns))
        {
            if ((await StepsAsync(run).ConfigureAwait(false)).FirstOrDefault(fits) is { } step)
            {
                return (run, step);
            }
        }

        return default;
    }

    private async Task<IReadOnlyList<StepRecord>> StepsAsync(RunRecord run) =>
        _steps.TryGetValue(run.RunId, out var steps)
            ? steps
            : _steps[run.RunId] = (await store.GetRunAsync(run.RunId).ConfigureAwait(false))?.Steps ?? [];
}
