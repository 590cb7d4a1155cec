namespace Stakeout.Storage;

// Retention and erasure, in batches.
internal abstract partial class MonitorStore
{
    private const int DeleteBatchRuns = 200;

    public Task<long> PruneAsync(DateTimeOffset startedBefore, CancellationToken cancellationToken = default) =>
        DeleteAllAsync(new() { Before = startedBefore }, isDryRun: false, null, cancellationToken);

    public Task<long> EraseThreadAsync(string threadId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(threadId);
        return DeleteAllAsync(new() { ThreadId = threadId }, isDryRun: false, null, cancellationToken);
    }

    public Task<long> EraseUserAsync(string userId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(userId);
        return DeleteAllAsync(new() { UserId = userId }, isDryRun: false, null, cancellationToken);
    }

    /// <summary>Returns how many runs it deleted, or in a dry run would. Deleting by age spares runs that are still going.</summary>
    public async Task<long> DeleteAllAsync(
        RunQuery query,
        bool isDryRun,
        Action<long>? onProgress,
        CancellationToken cancellationToken
    )
    {
        long deleted = 0;
        var filter = Filter(query) with { Limit = DeleteBatchRuns, ExceptLiveRuns = query.Before is not null };
        while (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false) is { Count: > 0 } runs)
        {
            if (!isDryRun)
            {
                await DeleteAsync([.. runs.Select(run => run.RunId)], cancellationToken).ConfigureAwait(false);
            }

            // Newest first and onwards from there, so that it ends although a live writer keeps adding runs.
            (deleted, filter) = (deleted + runs.Count, filter with { After = (runs[^1].StartedAt, runs[^1].RunId) });
            onProgress?.Invoke(deleted);
        }

        return deleted;
    }

    protected abstract Task DeleteAsync(string[] runIds, CancellationToken cancellationToken);
}
