using System.Runtime.CompilerServices;
using Stakeout.Delivery;
using Stakeout.Privacy;
using Stakeout.Recording;

namespace Stakeout.Storage;

/// <summary>
/// What the stores share: paging, trees and abandoned runs. It is not disposable, because a
/// container that handed it out would close it before the monitor's last write.
/// </summary>
internal abstract partial class MonitorStore(TimeProvider time) : IMonitorStore, IMonitorSink
{
    /// <summary>The version of the tables and documents that this code writes.</summary>
    public const int SchemaVersion = 1;

    private const int FirstPageRuns = 16;
    private const int MaxPageRuns = 100;
    private const int PageSteps = 5000;
    private static readonly TimeSpan AbandonedAfter = 4 * RecordLimits.HeartbeatInterval;

    public abstract string Kind { get; }

    /// <summary>Where the store is, for people: without any password.</summary>
    public abstract string Location { get; }

    /// <summary>Tells this database from any other, without its password.</summary>
    protected abstract string Destination { get; }

    public SinkRegistration AsSink() => new(Kind, Destination, this) { Close = Close };

    public abstract void Close();

    public async ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        try
        {
            await WriteAsync(new WriteSet(batch), cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested && Explain(e) is { } explained)
        {
            throw explained;
        }
    }

    public async Task<RunPage> ListRunsAsync(RunQuery query, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(query);
        var runs = await FindAsync(Filter(query) with { Limit = query.PageSize + 1 }, cancellationToken).ConfigureAwait(false);
        return runs.Count > query.PageSize ? new(runs[..^1], RunFilter.CursorAfter(runs[^2])) : new(runs, null);
    }

    public async Task<RunTree?> GetRunAsync(string runId, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(runId);
        return (
            await TreesAsync(Filter(new()) with { RunId = SafeText.Clean(runId) }, cancellationToken).ConfigureAwait(false)
        ).FirstOrDefault();
    }

    public IAsyncEnumerable<RunTree> GetThreadAsync(string threadId, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(threadId);
        return ReadTreesAsync(new() { ThreadId = threadId }, oldestFirst: true, cancellationToken);
    }

    /// <summary>Reads every run that the query chooses, with its steps, holding only a few thousand steps or one run at a time.</summary>
    public async IAsyncEnumerable<RunTree> ReadTreesAsync(
        RunQuery query,
        bool oldestFirst,
        [EnumeratorCancellation] CancellationToken cancellationToken = default
    )
    {
        for (var filter = Filter(query) with { OldestFirst = oldestFirst, Limit = FirstPageRuns }; ; )
        {
            var trees = await TreesAsync(filter, cancellationToken).ConfigureAwait(false);
            foreach (var tree in trees)
            {
                yield return tree;
            }

            if (trees.Count < filter.Limit)
            {
                yield break;
            }

            var limit = Math.Clamp(
                PageSteps / (trees.Max(tree => tree.Steps.Count) + 1),
                1,
                Math.Min(4 * filter.Limit, MaxPageRuns)
            );
            filter = filter with { After = (trees[^1].Run.StartedAt, trees[^1].Run.RunId), Limit = limit };
        }
    }

    /// <summary>Reads every run that the query chooses, newest first, without steps.</summary>
    public async IAsyncEnumerable<RunRecord> ReadRunsAsync(
        RunQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        for (RunPage? page = null; page is not { NextCursor: null }; )
        {
            page = await ListRunsAsync(query with { Cursor = page?.NextCursor }, cancellationToken).ConfigureAwait(false);
            foreach (var run in page.Runs)
            {
                yield return run;
            }
        }
    }

    /// <summary>The newest runs whose ids start like this.</summary>
    public async Task<List<RunRecord>> FindByPrefixAsync(string prefix, int limit, CancellationToken cancellationToken)
    {
        return await Find(prefix).ConfigureAwait(false) is [_, ..] runs
            ? runs
            : await Find(RunFilter.PaddingOfShortTraceIds + prefix).ConfigureAwait(false);

        Task<List<RunRecord>> Find(string start) =>
            FindAsync(Filter(new()) with { IdPrefix = SafeText.Clean(start), Limit = limit }, cancellationToken);
    }

    public Task<List<RunTree>> GetRunsAsync(string[] runIds, CancellationToken cancellationToken) =>
        TreesAsync(Filter(new()) with { RunIds = runIds, Limit = runIds.Length }, cancellationToken);

    /// <summary>When the run started that has this place, from 0, among those that the query chooses; null if there are fewer.</summary>
    public async Task<DateTimeOffset?> StartOfAsync(
        RunQuery query,
        int place,
        bool oldestFirst,
        CancellationToken cancellationToken
    ) =>
        await ReadRunsAsync(Filter(query) with { Skip = place, Limit = 1, OldestFirst = oldestFirst }, cancellationToken)
            .ConfigureAwait(false)
            is [var run]
            ? run.StartedAt
            : null;

    public Task<List<StepHit>> FindStepsAsync(StepSearch search, RunQuery runs, CancellationToken cancellationToken) =>
        ReadStepHitsAsync(search with { Name = SafeText.Clean(search.Name) }, Filter(runs), cancellationToken);

    /// <summary>Aggregates the chosen runs in the database. Periods come in order of time, other groups largest first.</summary>
    public async Task<List<StatsRow>> GetStatsAsync(StatsGroup group, RunQuery runs, CancellationToken cancellationToken)
    {
        var rows = await ReadStatsAsync(group, Filter(runs), cancellationToken).ConfigureAwait(false);
        return
        [
            .. rows.OrderByDescending(row => group.TimeKeyLength is null ? row.Count : 0)
                .ThenBy(row => row.Key, StringComparer.Ordinal),
        ];
    }

    /// <summary>The schema version that is stored, which may be a newer one; 0 when there is no store yet.</summary>
    public abstract Task<long> ReadVersionAsync(CancellationToken cancellationToken);

    /// <summary>Turns a driver's exception into a <see cref="SinkException"/> or a <see cref="RecordRejectedException"/>, if it can tell which.</summary>
    public abstract Exception? Explain(Exception error);

    protected static void ThrowIfNewer(long version)
    {
        if (version > SchemaVersion)
        {
            throw new SinkException(
                $"The store has schema version {version}, and this Stakeout knows only up to {SchemaVersion}. It was left as it is: update the Stakeout packages."
            );
        }
    }

    protected abstract Task WriteAsync(WriteSet records, CancellationToken cancellationToken);

    protected abstract Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken);

    protected abstract Task<List<StepRecord>> ReadStepsAsync(List<RunRecord> runs, CancellationToken cancellationToken);

    protected abstract Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    );

    protected abstract Task<List<StatsRow>> ReadStatsAsync(
        StatsGroup group,
        RunFilter filter,
        CancellationToken cancellationToken
    );

    private RunFilter Filter(RunQuery query) => new(query, time.GetUtcNow() - AbandonedAfter);

    private async Task<List<RunRecord>> FindAsync(RunFilter filter, CancellationToken cancellationToken) =>
        (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false)).ConvertAll(run =>
            run.Status == RecordStatus.Running && run.HeartbeatAt < filter.SilentSince
                ? run with
                {
                    Status = RecordStatus.Abandoned,
                }
                : run
        );

    private async Task<List<RunTree>> TreesAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        var runs = await FindAsync(filter, cancellationToken).ConfigureAwait(false);
        var steps = (runs.Count == 0 ? [] : await ReadStepsAsync(runs, cancellationToken).ConfigureAwait(false)).ToLookup(
            step => step.RunId
        );
        return runs.ConvertAll(run => new RunTree(run, steps[run.RunId]));
    }
}
