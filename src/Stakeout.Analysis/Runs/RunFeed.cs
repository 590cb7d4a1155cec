using Stakeout.Storage;

namespace Stakeout.Analysis.Runs;

/// <summary>
/// Follows a store: each poll gives the runs that began, and the steps and runs that ended, since the one before.
/// </summary>
/// <remarks>
/// A run is unseen, open or ended. An open run is read at every poll, however old it is. An ended one is remembered for as
/// long as it could still turn up among the recent runs. One call at a time.
/// </remarks>
internal sealed class RunFeed(MonitorStore store, RunQuery query)
{
    private const int PageSize = 1000;

    // Records arrive in batches from many processes, so a run may appear after younger ones have.
    private static readonly TimeSpan Lateness = TimeSpan.FromMinutes(1);

    // For each open run, the ids of the steps that have been given.
    private readonly Dictionary<string, HashSet<string>> _openRuns = [];

    // For each ended run, when it started.
    private readonly Dictionary<string, DateTimeOffset> _endedRuns = [];
    private DateTimeOffset? _recentSince;

    /// <summary>Passes over what is stored already, and returns its newest runs, oldest first.</summary>
    public async Task<List<RunRecord>> StartAsync(int newest, DateTimeOffset now, CancellationToken cancellationToken)
    {
        _recentSince = now - Lateness;
        var running = await RunningAsync(cancellationToken).ConfigureAwait(false);
        var recent = await RecentAsync(cancellationToken).ConfigureAwait(false);
        foreach (var run in recent.Concat(running))
        {
            Remember(run, givenSteps: []);
        }

        if (newest == 0)
        {
            return [];
        }

        var page = await store.ListRunsAsync(query with { PageSize = newest }, cancellationToken).ConfigureAwait(false);
        return [.. page.Runs.Reverse()];
    }

    public async Task<List<MonitorRecord>> PollAsync(DateTimeOffset now, CancellationToken cancellationToken)
    {
        var recent = await RecentAsync(cancellationToken).ConfigureAwait(false);
        var notEnded = recent.Select(run => run.RunId).Where(id => !_endedRuns.ContainsKey(id)).Reverse();

        List<MonitorRecord> news = [];
        foreach (var runId in _openRuns.Keys.Union(notEnded).ToList())
        {
            _openRuns.Remove(runId, out var givenSteps);
            if (await store.GetRunAsync(runId, cancellationToken).ConfigureAwait(false) is { } tree)
            {
                AddNews(news, tree, givenSteps);
            }
        }

        _recentSince = now - Lateness;
        ForgetOldRuns();
        return news;
    }

    /// <summary>A run that was not open before has null for its <paramref name="givenSteps"/>.</summary>
    private void AddNews(List<MonitorRecord> news, RunTree tree, HashSet<string>? givenSteps)
    {
        var isOpen = tree.Run.Status == RecordStatus.Running;
        if (isOpen && givenSteps is null)
        {
            news.Add(tree.Run);
        }

        givenSteps ??= [];
        foreach (var step in tree.Steps.Where(step => step.EndedAt is not null).OrderBy(step => step.EndedAt))
        {
            if (givenSteps.Add(step.StepId))
            {
                news.Add(step);
            }
        }

        if (!isOpen)
        {
            news.Add(tree.Run);
        }

        Remember(tree.Run, givenSteps);
    }

    private void Remember(RunRecord run, HashSet<string> givenSteps)
    {
        if (run.Status == RecordStatus.Running)
        {
            _openRuns.TryAdd(run.RunId, givenSteps);
        }
        else
        {
            _endedRuns.TryAdd(run.RunId, run.StartedAt);
        }
    }

    private void ForgetOldRuns()
    {
        foreach (var (runId, startedAt) in _endedRuns)
        {
            if (startedAt < _recentSince)
            {
                _endedRuns.Remove(runId);
            }
        }
    }

    // A query that asks for a status of its own is left to the recent runs.
    private async Task<IReadOnlyList<RunRecord>> RunningAsync(CancellationToken cancellationToken)
    {
        if (query.Status is not null)
        {
            return [];
        }

        var running = query with { Status = RecordStatus.Running, PageSize = PageSize };
        var page = await store.ListRunsAsync(running, cancellationToken).ConfigureAwait(false);
        return page.Runs;
    }

    /// <summary>Newest first.</summary>
    private ValueTask<List<RunRecord>> RecentAsync(CancellationToken cancellationToken)
    {
        var recent = query with { Since = _recentSince, PageSize = PageSize };
        return store.ReadRunsAsync(recent, cancellationToken).ToListAsync(cancellationToken);
    }
}
