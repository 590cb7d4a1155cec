using System.Runtime.CompilerServices;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Storage;

// Whole runs, which always come from the primary.
internal abstract partial class MonitorStore
{
    private const int FirstPageRuns = 16;
    private const int MaxPageRuns = 100;
    private const int MaxPageGrowth = 4;
    private const int StepsPerPage = 5000;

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
        query = await WithUnindexedMatchesAsync(query, cancellationToken).ConfigureAwait(false);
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
        return AsRead(runs, filter);
    }

    private List<RunRecord> AsRead(List<RunRecord> runs, RunFilter filter) =>
        OpenedIfAsked(runs.ConvertAll(run => MarkIfAbandoned(run, filter.SilentSince)), filter);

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
