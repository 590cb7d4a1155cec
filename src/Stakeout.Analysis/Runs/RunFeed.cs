using Stakeout.Storage;

namespace Stakeout.Analysis.Runs;

/// <summary>Follows a store: each poll gives the runs that began, and the steps and runs that ended, since the one before.</summary>
internal sealed class RunFeed(MonitorStore store, RunQuery query)
{
    // Records arrive in batches from many processes, so a run may appear after younger ones have.
    private static readonly TimeSpan Lateness = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, HashSet<string>> _stepsOfOpenRuns = [];
    private readonly Dictionary<string, DateTimeOffset> _ended = [];
    private DateTimeOffset? _since;

    /// <summary>Passes over what is stored already, and returns its newest runs, oldest first.</summary>
    public async Task<List<RunRecord>> StartAsync(int newest, DateTimeOffset now, CancellationToken cancellationToken)
    {
        _since = now - Lateness;
        var running = query.Status is null
            ? await store
                .ListRunsAsync(query with { Status = RecordStatus.Running, PageSize = 1000 }, cancellationToken)
                .ConfigureAwait(false)
            : null;
        foreach (var run in (await RecentAsync(cancellationToken).ConfigureAwait(false)).Concat(running?.Runs ?? []))
        {
            _ =
                run.Status == RecordStatus.Running
                    ? _stepsOfOpenRuns.TryAdd(run.RunId, [])
                    : _ended.TryAdd(run.RunId, run.StartedAt);
        }

        return newest == 0
            ? []
            :
            [
                .. (
                    await store.ListRunsAsync(query with { PageSize = newest }, cancellationToken).ConfigureAwait(false)
                ).Runs.Reverse(),
            ];
    }

    public async Task<List<MonitorRecord>> PollAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        List<MonitorRecord> news = [];
        var unseen = (await RecentAsync(cancellationToken).ConfigureAwait(false))
            .Select(run => run.RunId)
            .Where(id => !_ended.ContainsKey(id))
            .Reverse();
        foreach (var runId in _stepsOfOpenRuns.Keys.Union(unseen).ToList())
        {
            var wasOpen = _stepsOfOpenRuns.Remove(runId, out var seen);
            if (await store.GetRunAsync(runId, cancellationToken).ConfigureAwait(false) is not { Run: var run } tree)
            {
                continue;
            }

            seen ??= [];
            var isOpen = run.Status == RecordStatus.Running;
            news.AddRange(isOpen && !wasOpen ? [run] : []);
            news.AddRange(
                tree.Steps.Where(step => step.EndedAt is not null && seen.Add(step.StepId)).OrderBy(step => step.EndedAt)
            );
            news.AddRange(isOpen ? [] : [run]);
            _ = isOpen ? _stepsOfOpenRuns.TryAdd(runId, seen) : _ended.TryAdd(runId, run.StartedAt);
        }

        _since = now - Lateness;
        _ended.Where(run => run.Value < _since).ToList().ForEach(run => _ended.Remove(run.Key));
        return news;
    }

    private async Task<List<RunRecord>> RecentAsync(CancellationToken cancellationToken) =>
        await store
            .ReadRunsAsync(query with { Since = _since, PageSize = 1000 }, cancellationToken)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
}
