namespace Stakeout.Storage;

/// <summary>What to delete by age.</summary>
/// <param name="Runs">Has the time before which they started, and may have a name, an environment and a status.</param>
internal sealed record Pruning(RunQuery Runs)
{
    /// <summary>Runs that one of these chooses, by its name, environment and status, are spared.</summary>
    public IReadOnlyList<RunQuery> Except { get; init; } = [];

    /// <summary>Keeps the runs and their numbers.</summary>
    public bool OnlyContent { get; init; }

    /// <summary>No run is kept for longer, so in a partitioned store it is worth waiting until a whole partition can go.</summary>
    public bool IsOfLongestRetention { get; init; }

    /// <summary>Only counts.</summary>
    public bool IsDryRun { get; init; }
}

// Retention, in batches.
internal abstract partial class MonitorStore
{
    private const int DeleteBatchRuns = 200;

    public Task<long> PruneAsync(DateTimeOffset startedBefore, CancellationToken cancellationToken = default) =>
        PruneAsync(new Pruning(new RunQuery { Before = startedBefore }), onProgress: null, cancellationToken);

    /// <summary>Returns how many runs it took, or in a dry run would. It spares those that are still going.</summary>
    public async Task<long> PruneAsync(Pruning pruning, Action<long>? onProgress, CancellationToken cancellationToken)
    {
        var filter = Filter(pruning.Runs) with
        {
            Limit = DeleteBatchRuns,
            ExceptLiveRuns = true,
            ExceptExpiredContent = pruning.OnlyContent,
            Except = [.. pruning.Except.Select(spared => Filter(spared))],
        };
        var deletesRuns = pruning is { IsDryRun: false, OnlyContent: false };
        var count = deletesRuns ? await DropPartitionsAsync(filter, cancellationToken).ConfigureAwait(false) : 0;
        while (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false) is [.., var last] runs)
        {
            if (!pruning.IsDryRun)
            {
                await DeleteNotesAsync(IdsOf(runs), cancellationToken).ConfigureAwait(false);
            }

            if (deletesRuns)
            {
                await DeleteAsync(IdsOf(runs), cancellationToken).ConfigureAwait(false);
            }
            else if (!pruning.IsDryRun)
            {
                await DeleteContentAsync(IdsOf(runs), cancellationToken).ConfigureAwait(false);
            }

            count += runs.Count;
            onProgress?.Invoke(count);

            // Newest first and onwards from there, so that it ends although a live writer keeps adding runs.
            filter = filter.ContinuedAfter(last);
        }

        if (count > 0 && !pruning.IsDryRun)
        {
            await ExpireNotesAsync(cancellationToken).ConfigureAwait(false);
            await ForgetDeletedWordsAsync(cancellationToken).ConfigureAwait(false);
            Upkeep.OnDeleted();
        }

        return count;
    }

    /// <summary>The time at or before this one up to which runs are cheapest to delete.</summary>
    public virtual Task<DateTimeOffset> RoundForRetentionAsync(DateTimeOffset time, CancellationToken cancellationToken) =>
        Task.FromResult(time);

    /// <summary>For an index that at first only notes what was deleted from it.</summary>
    protected virtual Task ForgetDeletedWordsAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Drops the partitions all of whose runs the filter chooses, and returns how many runs they had.</summary>
    protected virtual Task<long> DropPartitionsAsync(RunFilter filter, CancellationToken cancellationToken) =>
        Task.FromResult(0L);
}
