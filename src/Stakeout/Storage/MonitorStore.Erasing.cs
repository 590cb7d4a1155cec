using Stakeout.Delivery;
using Stakeout.Storage.Erasing;

namespace Stakeout.Storage;

// Erasure: it is remembered first, so that no writer adds to what is being deleted, and the bytes are purged last.
internal abstract partial class MonitorStore : IStoreEvents
{
    public event Action<List<MonitorRecord>>? RecordsDiscarded;

    public event Action<string>? ErasureIncomplete;

    /// <summary>The folder of this user's spools, which an erasure cleans too.</summary>
    public string? SpoolRoot { get; set; }

    public Task<long> EraseThreadAsync(string threadId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(threadId);
        return EraseAndCountAsync(new RunQuery { ThreadId = threadId }, cancellationToken);
    }

    public Task<long> EraseUserAsync(string userId, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrEmpty(userId);
        return EraseAndCountAsync(new RunQuery { UserId = userId }, cancellationToken);
    }

    /// <param name="query">Has a user or a thread, and nothing else.</param>
    /// <param name="isDryRun">Only counts.</param>
    /// <param name="onProgress">Is told the number of runs so far.</param>
    /// <param name="cancellationToken">Stops it. The same erasure will do the rest.</param>
    public async Task<ErasureResult> EraseAsync(
        RunQuery query,
        bool isDryRun,
        Action<long>? onProgress,
        CancellationToken cancellationToken
    )
    {
        var result = new ErasureResult();
        var filter = Filter(query) with { Limit = DeleteBatchRuns };
        var (user, thread) = (filter.Query.UserId, filter.Query.ThreadId);
        if (!isDryRun)
        {
            var subject = user is null ? Erasures.OfThread(thread!) : Erasures.OfUser(user);
            await RememberAsync([subject], time.GetUtcNow().UtcTicks, result, cancellationToken).ConfigureAwait(false);
        }

        while (await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false) is [.., var last] runs)
        {
            var finding = isDryRun
                ? FindDescendantsAsync(runs, except: IsChosen, _ => Task.CompletedTask, cancellationToken)
                : RemoveWithDescendantsAsync(runs, result, cancellationToken);
            var children = await finding.ConfigureAwait(false);
            result.Add(runs, areChildren: false);
            result.Add(children, areChildren: true);
            onProgress?.Invoke(result.Runs);
            filter = filter.ContinuedAfter(last);
        }

        // Also when nothing was found: an earlier deletion may have left bytes.
        if (!isDryRun)
        {
            await DeleteNotesOfAsync(user, thread, cancellationToken).ConfigureAwait(false);
            await PurgeAsync(result, cancellationToken).ConfigureAwait(false);
            Upkeep.OnDeleted();
        }

        return result;

        bool IsChosen(RunRecord run) => user is null ? run.ThreadId == thread : run.UserId == user;
    }

    /// <summary>Leaves out the records that a write would discard, and erases what it learns from them as a write would.</summary>
    public async Task<List<MonitorRecord>> WithoutErasedAsync(List<MonitorRecord> records, CancellationToken cancellationToken)
    {
        var set = new WriteSet(records);
        set.LeaveOut(await ReadErasuresAsync(Erasures.SubjectsOf(set.Runs), cancellationToken).ConfigureAwait(false));
        await EraseLateRunsAsync(set.NewlyErasedRuns, cancellationToken).ConfigureAwait(false);
        return records.FindAll(record => !set.ErasedRunIds.Contains(record.RunId));
    }

    public async Task<bool> WasThreadErasedAsync(string storedId, CancellationToken cancellationToken)
    {
        var subject = Erasures.OfThread(storedId);
        var erasures = await ReadErasuresAsync([subject], cancellationToken).ConfigureAwait(false);
        return erasures.Has(subject);
    }

    /// <summary>The entries that there are for these subjects.</summary>
    protected abstract Task<Erasures> ReadErasuresAsync(string[] subjects, CancellationToken cancellationToken);

    /// <summary>Stores an entry for each subject, unless it has a later one. Does nothing where there is no store yet.</summary>
    /// <exception cref="ErasureException">It is not allowed to.</exception>
    protected abstract Task WriteErasuresAsync(string[] subjects, long beforeTicks, CancellationToken cancellationToken);

    /// <summary>Removes deleted bytes from the store's files, where a client can.</summary>
    /// <exception cref="ErasureException">Some may be left.</exception>
    protected virtual Task PurgeDeletedBytesAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private async Task<long> EraseAndCountAsync(RunQuery query, CancellationToken cancellationToken)
    {
        var result = await EraseAsync(query, isDryRun: false, onProgress: null, cancellationToken).ConfigureAwait(false);
        var spool = new SpoolEraser(SpoolRoot, this, cancellationToken);
        await spool.CleanAsync(result.Services).ConfigureAwait(false);
        result.Problems.UnionWith(spool.Problems);
        ReportProblems(result);
        return result.Runs;
    }

    private async Task AfterWriteAsync(
        IReadOnlyList<MonitorRecord> batch,
        WriteSet written,
        CancellationToken cancellationToken
    )
    {
        if (written.ErasedRunIds.Count == 0)
        {
            return;
        }

        await EraseLateRunsAsync(written.NewlyErasedRuns, cancellationToken).ConfigureAwait(false);
        RecordsDiscarded?.Invoke([.. batch.Where(record => written.ErasedRunIds.Contains(record.RunId))]);
    }

    /// <summary>Steps and children of these runs may have been stored before it was known whose they are.</summary>
    private async Task EraseLateRunsAsync(List<RunRecord> runs, CancellationToken cancellationToken)
    {
        if (runs.Count == 0)
        {
            return;
        }

        var result = new ErasureResult();
        var anyOfThem = Filter(new RunQuery()) with { RunIds = IdsOf(runs), Limit = 1 };
        var stored = await ReadRunsAsync(anyOfThem, cancellationToken).ConfigureAwait(false);
        var children = await RemoveWithDescendantsAsync(runs, result, cancellationToken).ConfigureAwait(false);
        if (stored.Count + children.Count > 0)
        {
            await PurgeAsync(result, cancellationToken).ConfigureAwait(false);
        }

        ReportProblems(result);
    }

    /// <summary>Each generation after the one before it.</summary>
    private async Task<List<RunRecord>> FindDescendantsAsync(
        List<RunRecord> roots,
        Predicate<RunRecord> except,
        Func<List<RunRecord>, Task> beforeLookingBeneath,
        CancellationToken cancellationToken
    )
    {
        List<RunRecord> descendants = [];
        var seen = IdsOf(roots).ToHashSet();
        var parents = roots;
        while (parents.Count > 0)
        {
            await beforeLookingBeneath(parents).ConfigureAwait(false);
            var ofParents = Filter(new RunQuery()) with { ParentRunIds = IdsOf(parents), Limit = int.MaxValue };
            var children = await ReadRunsAsync(ofParents, cancellationToken).ConfigureAwait(false);
            parents = children.FindAll(child => !except(child) && seen.Add(child.RunId));
            descendants.AddRange(parents);
        }

        return descendants;
    }

    /// <summary>Returns the descendants.</summary>
    private async Task<List<RunRecord>> RemoveWithDescendantsAsync(
        List<RunRecord> runs,
        ErasureResult result,
        CancellationToken cancellationToken
    )
    {
        // A run is remembered before its children are looked for. Then each child is either found here, or refused when it comes.
        var descendants = await FindDescendantsAsync(runs, except: _ => false, RememberRunsAsync, cancellationToken)
            .ConfigureAwait(false);

        // Children first, so that an interrupted erasure still finds them by their parents.
        foreach (var runIds in Enumerable.Reverse(IdsOf([.. runs, .. descendants])).Chunk(DeleteBatchRuns))
        {
            await DeleteNotesAsync(runIds, cancellationToken).ConfigureAwait(false);
            await DeleteAsync(runIds, cancellationToken).ConfigureAwait(false);
        }

        return descendants;

        async Task RememberRunsAsync(List<RunRecord> generation)
        {
            var now = time.GetUtcNow();
            foreach (var sameTime in generation.GroupBy(run => Erasures.TicksFor(run, now)))
            {
                string[] subjects = [.. sameTime.Select(run => Erasures.OfRun(run.RunId))];
                await RememberAsync(subjects, sameTime.Key, result, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    // Whoever may delete but not create a table still deletes.
    private async Task RememberAsync(
        string[] subjects,
        long beforeTicks,
        ErasureResult result,
        CancellationToken cancellationToken
    )
    {
        try
        {
            await WriteErasuresAsync(subjects, beforeTicks, cancellationToken).ConfigureAwait(false);
        }
        catch (ErasureException e)
        {
            result.Problems.Add(e.Message);
        }
    }

    private async Task PurgeAsync(ErasureResult result, CancellationToken cancellationToken)
    {
        try
        {
            await PurgeDeletedBytesAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (ErasureException e)
        {
            result.Problems.Add(e.Message);
        }
    }

    private void ReportProblems(ErasureResult result)
    {
        foreach (var problem in result.Problems)
        {
            ErasureIncomplete?.Invoke(problem);
        }
    }

    private static string[] IdsOf(List<RunRecord> runs) => [.. runs.Select(run => run.RunId)];
}
