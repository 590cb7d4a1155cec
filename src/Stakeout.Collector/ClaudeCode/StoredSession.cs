using Stakeout.Analysis.Checks;
using Stakeout.Storage;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>A session's recent runs as they were before one event, and the records that this event changes.</summary>
internal sealed class StoredSession
{
    /// <summary>How many runs are read. A tool or an agent in the background may end several prompts later.</summary>
    public const int RecentRuns = 10;

    private readonly MonitorStore _store;
    private readonly Dictionary<string, IReadOnlyList<StepRecord>> _stepsByRunId = [];
    private readonly List<MonitorRecord> _changes = [];

    private StoredSession(MonitorStore store, IReadOnlyList<RunRecord> runs)
    {
        _store = store;
        Runs = runs;
    }

    /// <summary>Newest first.</summary>
    public IReadOnlyList<RunRecord> Runs { get; }

    public RunRecord? Latest => Runs.Count > 0 ? Runs[0] : null;

    public static async Task<StoredSession> ReadAsync(MonitorStore store, StepRecord draft)
    {
        var query = new RunQuery
        {
            ThreadId = draft.ThreadId,
            Name = draft.RunName,
            PageSize = RecentRuns,
            AsStored = true,
        };
        var page = await store.ListRunsAsync(query).ConfigureAwait(false);
        return new(store, page.Runs);
    }

    /// <summary>
    /// The run that an event within a prompt belongs to. It is a new one if the event has overtaken its prompt.
    /// </summary>
    public RunRecord RunOf(StepRecord draft)
    {
        var run = FindRun(draft.Attributes.GetValueOrDefault(HookEvent.PromptId)) ?? PromptRun.StartedBy(draft);
        return PromptRun.TakenOver(run, draft.StartedAt);
    }

    public async Task<IReadOnlyList<StepRecord>> StepsAsync(RunRecord run)
    {
        if (!_stepsByRunId.TryGetValue(run.RunId, out var steps))
        {
            var tree = await _store.GetRunAsStoredAsync(run.RunId, CancellationToken.None).ConfigureAwait(false);
            steps = tree?.Steps ?? [];
            _stepsByRunId.Add(run.RunId, steps);
        }

        return steps;
    }

    /// <summary>Keeps the record's next revision for writing.</summary>
    public void Save(MonitorRecord record) => _changes.Add(record with { Revision = record.Revision + 1 });

    /// <summary>
    /// Keeps the run's next revision for writing, with what the event tells of it. Metadata never changes once set.
    /// </summary>
    public void SaveRun(RunRecord run, StepRecord draft, string? stampKey = null)
    {
        var metadata = run.Metadata.ToDictionary();
        foreach (var (key, value) in draft.Attributes)
        {
            if (DescribesRun(key, draft))
            {
                metadata.TryAdd(key, value);
            }
        }

        if (stampKey is not null)
        {
            metadata.TryAdd(stampKey, PromptRun.Stamp(draft.StartedAt));
        }

        Save(run with { Metadata = metadata, HeartbeatAt = run.EndedAt is null ? draft.StartedAt : null });
    }

    public ValueTask WriteAsync() => _store.WriteAsync(_changes, CancellationToken.None);

    private static bool DescribesRun(string key, StepRecord draft) =>
        key switch
        {
            HookEvent.PromptId or HookEvent.Source or HookEvent.EndReason or PathRules.FolderKey => true,

            // A subagent may use another model than its session.
            HookEvent.Model => !draft.Attributes.ContainsKey(HookEvent.AgentId),
            _ => false,
        };

    private RunRecord? FindRun(string? promptId)
    {
        // Not every version of Claude Code sends the prompt's id.
        if (promptId is null)
        {
            return Latest;
        }

        if (Runs.FirstOrDefault(run => PromptRun.PromptId(run) == promptId) is { } ofPrompt)
        {
            return ofPrompt;
        }

        if (Latest is { } latest && (PromptRun.AwaitsPrompt(latest) || PromptRun.PromptId(latest) is null))
        {
            return latest;
        }

        return null;
    }
}
