using Stakeout.Delivery;
using Stakeout.Storage.Notes;

namespace Stakeout.Storage;

// What collectors need beside reading and writing runs.
internal abstract partial class MonitorStore
{
    public const string CollectorKind = "collector";

    private const int MaxNotes = 500_000;

    private const int MaxWaitingRuns = 10_000;

    // A run that has been silent for longer is not waiting for a person or a slow tool, but has died.
    private static readonly TimeSpan LongestWait = TimeSpan.FromDays(1);

    /// <summary>Names the spool of this store's collectors. What waits there must be merged, so no sink may take it.</summary>
    public SinkRegistration AsCollector() => new(CollectorKind, $"{Kind} {Destination}", this);

    /// <summary>Keeps other processes from getting any of these keys until the result is disposed, in a store that is for several.</summary>
    public virtual Task<IDisposable?> LockAsync(string[] keys, CancellationToken cancellationToken) =>
        Task.FromResult<IDisposable?>(null);

    /// <summary>False if the store keeps no notes: it is not there yet, or has no indexes either.</summary>
    public async Task<bool> TryUseNotesAsync(
        StoreAccess access,
        Func<INoteTable, Task> use,
        CancellationToken cancellationToken
    )
    {
        using var session = await OpenIndexesAsync(access, cancellationToken).ConfigureAwait(false);
        if (session is not { HasIndexes: true })
        {
            return false;
        }

        await use(session.Notes).ConfigureAwait(false);
        return true;
    }

    /// <summary>Deletes the notes that have expired, but for those of runs that may go on, and the oldest beyond the bound.</summary>
    public Task ExpireNotesAsync(CancellationToken cancellationToken)
    {
        return TryUseNotesAsync(StoreAccess.Upkeep, ExpireAsync, cancellationToken);

        async Task ExpireAsync(INoteTable notes)
        {
            var now = time.GetUtcNow();
            var isWaiting = new RunFilter(new RunQuery { Status = RecordStatus.Running }, silentSince: now - LongestWait);
            var waiting = await ReadRunsAsync(isWaiting with { Limit = MaxWaitingRuns }, cancellationToken)
                .ConfigureAwait(false);
            await notes.DeleteExpiredAsync(now, exceptKeys: IdsOf(waiting)).ConfigureAwait(false);
            if (await notes.FindExpiryAsync(laterNotes: MaxNotes).ConfigureAwait(false) is { } oldestKept)
            {
                await notes.DeleteExpiredAsync(oldestKept, exceptKeys: [LeftOut.NoteKey]).ConfigureAwait(false);
            }
        }
    }

    /// <summary>What the collectors that ran lately did not store.</summary>
    public async Task<List<LeftOut>> ReadLeftOutAsync(CancellationToken cancellationToken)
    {
        List<Note> found = [];
        await TryUseNotesAsync(StoreAccess.Read, ReadAsync, cancellationToken).ConfigureAwait(false);
        return LeftOut.From(found);

        async Task ReadAsync(INoteTable notes) => found = await notes.ReadAsync([LeftOut.NoteKey]).ConfigureAwait(false);
    }

    /// <summary>Deletes runs that only repeat what others hold.</summary>
    public async Task DeleteRepeatsAsync(string[] runIds, CancellationToken cancellationToken)
    {
        await DeleteAsync(runIds, cancellationToken).ConfigureAwait(false);
        await DeleteNotesAsync(runIds, cancellationToken).ConfigureAwait(false);
        Upkeep.OnDeleted();
    }

    private Task<bool> DeleteNotesAsync(string[] runIds, CancellationToken cancellationToken) =>
        TryUseNotesAsync(StoreAccess.Delete, notes => notes.DeleteAsync(runIds), cancellationToken);

    /// <summary>A trace may have notes and no run yet.</summary>
    private Task<bool> DeleteNotesOfAsync(string? userId, string? threadId, CancellationToken cancellationToken)
    {
        return TryUseNotesAsync(StoreAccess.Delete, DeleteTheirsAsync, cancellationToken);

        async Task DeleteTheirsAsync(INoteTable notes)
        {
            var keys = await notes.FindKeysOfAsync(userId, threadId).ConfigureAwait(false);
            foreach (var some in keys.Chunk(DeleteBatchRuns))
            {
                await notes.DeleteAsync(some).ConfigureAwait(false);
            }
        }
    }
}
