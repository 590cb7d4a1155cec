using System.Runtime.CompilerServices;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Storage;

// Paging, trees and statistics.
internal abstract partial class MonitorStore
{
    private const int FirstPageRuns = 16;
    private const int MaxPageRuns = 100;
    private const int MaxPageGrowth = 4;
    private const int StepsPerPage = 5000;

    public async Task<RunPage> ListRunsAsync(RunQuery query, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(query);

        // One more than the page holds tells whether another follows.
        var filter = Filter(query) with { Limit = query.PageSize + 1 };
        var runs = await FindRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        if (runs.Count <= query.PageSize)
        {
            return new RunPage(runs, nextCursor: null);
        }

        var page = runs[..query.PageSize];
        return new RunPage(page, RunFilter.CursorAfter(page[^1]));
    }

    public async Task<RunTree?> GetRunAsync(string runId, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(runId);
        var filter = Filter(new RunQuery()) with { RunId = SafeText.Clean(runId) };
        var trees = await FindTreesAsync(filter, cancellationToken).ConfigureAwait(false);
        return trees.FirstOrDefault();
    }

    /// <inheritdoc cref="RunQuery.AsStored"/>
    public Task<List<RunTree>> GetRunsAsStoredAsync(string[] runIds, CancellationToken cancellationToken)
    {
        var filter = Filter(new RunQuery { AsStored = true }) with { RunIds = runIds, Limit = runIds.Length };
        return FindTreesAsync(filter, cancellationToken);
    }

    /// <inheritdoc cref="RunQuery.AsStored"/>
    public async Task<RunTree?> GetRunAsStoredAsync(string runId, CancellationToken cancellationToken)
    {
        var trees = await GetRunsAsStoredAsync([SafeText.Clean(runId)], cancellationToken).ConfigureAwait(false);
        return trees.FirstOrDefault();
    }

    /// <summary>Whether a search may miss encrypted content, going by the keys and the newest runs.</summary>
    public async Task<bool> SeemsEncryptedAsync(CancellationToken cancellationToken)
    {
        if (Keys.Ids.Count > 0)
        {
            return true;
        }

        var newest = await ListRunsAsync(new RunQuery { AsStored = true }, cancellationToken).ConfigureAwait(false);
        return newest.Runs.Any(run => run.ContentState == ContentState.Encrypted);
    }

    public IAsyncEnumerable<RunTree> GetThreadAsync(string threadId, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(threadId);
        return ReadTreesAsync(new RunQuery { ThreadId = threadId }, oldestFirst: true, cancellationToken);
    }

    /// <summary>
    /// Reads every run that the query chooses, with its steps, holding only a few thousand steps or one run at a time.
    /// </summary>
    public async IAsyncEnumerable<RunTree> ReadTreesAsync(
        RunQuery query,
        bool oldestFirst,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        var filter = Filter(query) with { OldestFirst = oldestFirst, Limit = FirstPageRuns };
        while (true)
        {
            var trees = await FindTreesAsync(filter, cancellationToken).ConfigureAwait(false);
            foreach (var tree in trees)
            {
                yield return tree;
            }

            if (trees.Count < filter.Limit)
            {
                yield break;
            }

            filter = filter.ContinuedAfter(trees[^1].Run) with { Limit = NextPageSize(trees) };
        }
    }

    /// <summary>Reads every run that the query chooses, newest first, without steps.</summary>
    public async IAsyncEnumerable<RunRecord> ReadRunsAsync(
        RunQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        string? cursor = null;
        do
        {
            var page = await ListRunsAsync(query with { Cursor = cursor }, cancellationToken).ConfigureAwait(false);
            foreach (var run in page.Runs)
            {
                yield return run;
            }

            cursor = page.NextCursor;
        } while (cursor is not null);
    }

    /// <summary>The newest runs whose ids start like this, or else like this after the padding of a short trace id.</summary>
    /// <remarks>They are as stored, since only their ids and names matter.</remarks>
    public async Task<List<RunRecord>> FindByPrefixAsync(string prefix, int limit, CancellationToken cancellationToken)
    {
        var filter = Filter(new RunQuery { AsStored = true }) with { IdPrefix = SafeText.Clean(prefix), Limit = limit };
        var runs = await FindRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        if (runs.Count > 0)
        {
            return runs;
        }

        var padded = filter with { IdPrefix = RunFilter.PaddingOfShortTraceIds + filter.IdPrefix };
        return await FindRunsAsync(padded, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// When the run started that has this place, from 0, among those that the query chooses; null if there are fewer.
    /// </summary>
    public async Task<DateTimeOffset?> StartOfAsync(
        RunQuery query,
        int place,
        bool oldestFirst,
        CancellationToken cancellationToken
    )
    {
        var filter = Filter(query) with { Skip = place, Limit = 1, OldestFirst = oldestFirst };
        var runs = await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        return runs.FirstOrDefault()?.StartedAt;
    }

    public async Task<List<StepHit>> FindStepsAsync(StepSearch search, RunQuery runs, CancellationToken cancellationToken)
    {
        var cleaned = search with { Name = SafeText.Clean(search.Name) };
        var hits = await ReadStepHitsAsync(cleaned, Filter(runs), cancellationToken).ConfigureAwait(false);
        var opener = new RecordOpener(Keys);
        return hits.ConvertAll(hit => hit with { Error = opener.ForReading(hit.Error) });
    }

    /// <summary>
    /// Aggregates the chosen runs in the database. Periods come in order of time, other groups largest first.
    /// </summary>
    public async Task<List<StatsRow>> GetStatsAsync(StatsGroup group, RunQuery runs, CancellationToken cancellationToken)
    {
        var rows = await ReadStatsAsync(group, Filter(runs), cancellationToken).ConfigureAwait(false);
        if (group.TimeKeyLength is not null)
        {
            return [.. rows.OrderBy(row => row.Key, StringComparer.Ordinal)];
        }

        return [.. rows.OrderByDescending(row => row.Count).ThenBy(row => row.Key, StringComparer.Ordinal)];
    }

    /// <summary>Supposes that the next runs are as large as the largest in a full page.</summary>
    private static int NextPageSize(List<RunTree> page)
    {
        var largestRun = page.Max(tree => tree.Steps.Count) + 1;
        var most = Math.Min(MaxPageGrowth * page.Count, MaxPageRuns);
        return Math.Clamp(StepsPerPage / largestRun, 1, most);
    }

    private static RunRecord MarkIfAbandoned(RunRecord run, DateTimeOffset silentSince)
    {
        var isAbandoned = run.Status == RecordStatus.Running && run.HeartbeatAt < silentSince;
        return isAbandoned ? run with { Status = RecordStatus.Abandoned } : run;
    }

    private async Task<List<RunRecord>> FindRunsAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        var runs = await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        return OpenedIfAsked(runs.ConvertAll(run => MarkIfAbandoned(run, filter.SilentSince)), filter);
    }

    private List<T> OpenedIfAsked<T>(List<T> records, RunFilter filter)
        where T : MonitorRecord => filter.Query.AsStored ? records : records.ConvertAll(new RecordOpener(Keys).ForReading);

    private async Task<List<RunTree>> FindTreesAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        var runs = await FindRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        if (runs.Count == 0)
        {
            return [];
        }

        var steps = await ReadStepsAsync(runs, cancellationToken).ConfigureAwait(false);
        var stepsByRun = OpenedIfAsked(steps, filter).ToLookup(step => step.RunId);
        return runs.ConvertAll(run => new RunTree(run, stepsByRun[run.RunId]));
    }
}
