using System.Runtime.CompilerServices;
using Stakeout.Delivery;
using Stakeout.Privacy;

namespace Stakeout.Storage;

/// <summary>
/// What the stores share: paging, trees, abandoned runs and deleting in batches. It is not disposable, because a
/// container that handed it out would close it before the monitor's last write.
/// </summary>
internal abstract class MonitorStore(TimeProvider time) : IMonitorStore, IMonitorSink
{
    /// <summary>The version of the tables and documents that this code writes.</summary>
    public const int SchemaVersion = 1;

    private const int ThreadPageRuns = 50;
    private const int DeleteBatchRuns = 200;
    private static readonly TimeSpan AbandonedAfter = 4 * Snapshots.HeartbeatInterval;

    public abstract string Kind { get; }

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
        return (await TreesAsync(Filter(new()) with { RunId = SafeText.Clean(runId) }, cancellationToken).ConfigureAwait(false)).FirstOrDefault();
    }

    public async IAsyncEnumerable<RunTree> GetThreadAsync(string threadId, [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(threadId);
        for (var filter = Filter(new() { ThreadId = threadId, PageSize = ThreadPageRuns }) with { OldestFirst = true }; filter is not null;)
        {
            var trees = await TreesAsync(filter, cancellationToken).ConfigureAwait(false);
            foreach (var tree in trees)
            {
                yield return tree;
            }

            filter = trees.Count < ThreadPageRuns ? null : filter with { After = (trees[^1].Run.StartedAt, trees[^1].Run.RunId) };
        }
    }

    public Task<long> PruneAsync(DateTimeOffset startedBefore, CancellationToken cancellationToken = default) =>
        DeleteAllAsync(Filter(new() { Before = startedBefore }) with { ExceptLiveRuns = true }, cancellationToken);

    public Task<long> EraseThreadAsync(string threadId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(threadId);
        return DeleteAllAsync(Filter(new() { ThreadId = threadId }), cancellationToken);
    }

    public Task<long> EraseUserAsync(string userId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(userId);
        return DeleteAllAsync(Filter(new() { UserId = userId }), cancellationToken);
    }

    protected static void ThrowIfNewer(long version)
    {
        if (version > SchemaVersion)
        {
            throw new SinkException($"The store has schema version {version}, and this Stakeout knows only up to {SchemaVersion}. It was left as it is: update the Stakeout packages.");
        }
    }

    protected abstract Task WriteAsync(WriteSet records, CancellationToken cancellationToken);

    /// <summary>Turns a driver's exception into a <see cref="SinkException"/> or a <see cref="RecordRejectedException"/>, if it can tell which.</summary>
    protected abstract Exception? Explain(Exception error);

    protected abstract Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken);

    protected abstract Task<List<StepRecord>> ReadStepsAsync(List<RunRecord> runs, CancellationToken cancellationToken);

    protected abstract Task DeleteAsync(string[] runIds, CancellationToken cancellationToken);

    private RunFilter Filter(RunQuery query) => new(query, time.GetUtcNow() - AbandonedAfter);

    private async Task<List<RunRecord>> FindAsync(RunFilter filter, CancellationToken cancellationToken) =>
        (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false))
        .ConvertAll(run => run.Status == RecordStatus.Running && run.HeartbeatAt < filter.SilentSince ? run with { Status = RecordStatus.Abandoned } : run);

    private async Task<List<RunTree>> TreesAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        var runs = await FindAsync(filter, cancellationToken).ConfigureAwait(false);
        var steps = (runs.Count == 0 ? [] : await ReadStepsAsync(runs, cancellationToken).ConfigureAwait(false)).ToLookup(step => step.RunId);
        return runs.ConvertAll(run => new RunTree(run, steps[run.RunId]));
    }

    private async Task<long> DeleteAllAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        long deleted = 0;
        filter = filter with { Limit = DeleteBatchRuns };
        while (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false) is { Count: > 0 } runs)
        {
            // Newest first and onwards from there, so that it ends although a live writer keeps adding runs.
            await DeleteAsync([.. runs.Select(run => run.RunId)], cancellationToken).ConfigureAwait(false);
            (deleted, filter) = (deleted + runs.Count, filter with { After = (runs[^1].StartedAt, runs[^1].RunId) });
        }

        return deleted;
    }
}
