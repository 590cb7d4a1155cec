using Stakeout.Storage.Rollups;
using Stakeout.Storage.Words;

namespace Stakeout.Storage.Upkeep;

/// <summary>How much a pass has done.</summary>
internal readonly record struct UpkeepProgress(long IndexedRuns, long Rollups);

/// <summary>Indexes the runs that are due, and makes the rollups that are missing.</summary>
/// <remarks>It works in small steps, each with a connection and a transaction of its own, so it can stop anywhere.</remarks>
internal sealed class UpkeepPass(MonitorStore store, TimeProvider time, CancellationToken cancellationToken)
{
    /// <summary>Fewer than this are read by a search in no time, and are not worth a write.</summary>
    public const int MinRunsToIndex = 100;

    private const int RunsPerLook = 10_000;
    private const int RollupsPerStep = 100;

    private static readonly TimeSpan TurnLength = TimeSpan.FromSeconds(30);

    // A run is written a moment after it starts, by a clock that may be a little off.
    private static readonly TimeSpan BusyAroundNow = TimeSpan.FromSeconds(10);

    private readonly long _holder = Random.Shared.NextInt64();
    private DateTimeOffset? _turnTakenAt;

    /// <summary>Someone waits for it: it leaves nothing for later, and takes the turn from any other process.</summary>
    public bool IsThorough { get; init; }

    public Action<UpkeepProgress>? OnProgress { get; init; }

    public UpkeepProgress Progress { get; private set; }

    private RunFilter AllRuns => store.Filter(new RunQuery());

    /// <summary>Indexes the runs that were due when it looked. True if there may be more by now.</summary>
    public async Task<bool> IndexWordsAsync()
    {
        var due = await FindDueAsync().ConfigureAwait(false);
        var pager = new TextPager<UnindexedRun>(due);
        var writing = Task.FromResult(true);
        while (pager.NextPage() is [_, ..] page)
        {
            // One page is indexed while the next is read.
            var reading = ReadWordsAsync(page, pager);
            await Task.WhenAll(reading, writing).ConfigureAwait(false);
            if (!await writing.ConfigureAwait(false))
            {
                return false;
            }

            writing = WriteWordsAside(page, await reading.ConfigureAwait(false));
        }

        if (!await writing.ConfigureAwait(false))
        {
            return false;
        }

        if (due.Count == RunsPerLook)
        {
            return true;
        }

        return await TryQueueOlderRunsAsync().ConfigureAwait(false);
    }

    /// <param name="lastWritten">When the run started that this process wrote last, if more may follow it.</param>
    public async Task MakeRollupsAsync(DateTimeOffset? lastWritten)
    {
        var now = time.GetUtcNow();
        var missing = await FindMissingAsync([now - BusyAroundNow, now, now + BusyAroundNow, lastWritten ?? now])
            .ConfigureAwait(false);
        foreach (var some in missing.Chunk(RollupsPerStep))
        {
            using var session = await OpenForTurnAsync().ConfigureAwait(false);
            if (session is null)
            {
                return;
            }

            await new RollupMaker(session.Rollups, AllRuns).MakeAsync(some).ConfigureAwait(false);
            Report(Progress with { Rollups = Progress.Rollups + some.Length });
        }
    }

    /// <summary>Lets another process begin at once.</summary>
    public async Task EndTurnAsync()
    {
        using var session = _turnTakenAt is null ? null : await OpenAsync(StoreAccess.Upkeep).ConfigureAwait(false);
        if (session is not null)
        {
            await session.TryTakeTurnAsync(_holder, DateTimeOffset.UnixEpoch, DateTimeOffset.UnixEpoch).ConfigureAwait(false);
        }
    }

    private async Task<List<UnindexedRun>> FindDueAsync()
    {
        using var session = await OpenAsync(StoreAccess.Read).ConfigureAwait(false);
        if (session is null)
        {
            return [];
        }

        var due = await session.Words.FindDueAsync(AllRuns.SilentSince, RunsPerLook).ConfigureAwait(false);
        return IsThorough || due.Count >= MinRunsToIndex ? due : [];
    }

    private async Task<List<RunWords>> ReadWordsAsync(UnindexedRun[] page, TextPager<UnindexedRun> pager)
    {
        using var session = await OpenAsync(StoreAccess.Read).ConfigureAwait(false);
        var texts = session is null
            ? []
            : await session.Words.ReadTextsAsync(Array.ConvertAll(page, run => run.RunId)).ConfigureAwait(false);
        pager.OnRead(texts);
        return texts.ConvertAll(run => new RunWords(run.RunId, WordDocument.PartsOf(run.Own), run.Shared));
    }

    // On a thread of its own, since SQLite does its work and its waiting for the writer on the caller's.
    private Task<bool> WriteWordsAside(UnindexedRun[] page, List<RunWords> words) =>
        Task
            .Factory.StartNew(
                () => TryWriteWordsAsync(page, words),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .Unwrap();

    private async Task<bool> TryWriteWordsAsync(UnindexedRun[] page, List<RunWords> words)
    {
        using var session = await OpenForTurnAsync().ConfigureAwait(false);
        if (session is null)
        {
            return false;
        }

        await session.Words.WriteAsync(page, words).ConfigureAwait(false);
        Report(Progress with { IndexedRuns = Progress.IndexedRuns + page.Length });
        return true;
    }

    private async Task<bool> TryQueueOlderRunsAsync()
    {
        using (var reading = await OpenAsync(StoreAccess.Read).ConfigureAwait(false))
        {
            if (reading is null || !await reading.Words.HasOlderRunsAsync().ConfigureAwait(false))
            {
                return false;
            }
        }

        using var session = await OpenForTurnAsync().ConfigureAwait(false);
        return session is not null && await session.Words.TryQueueOlderRunsAsync().ConfigureAwait(false);
    }

    private async Task<List<Rollup>> FindMissingAsync(DateTimeOffset[] busyTimes)
    {
        using var session = await OpenAsync(StoreAccess.Read).ConfigureAwait(false);
        return session is null
            ? []
            : await new RollupMaker(session.Rollups, AllRuns).FindMissingAsync(busyTimes).ConfigureAwait(false);
    }

    /// <summary>Null where there is nothing to keep up.</summary>
    private async Task<IIndexSession?> OpenAsync(StoreAccess access)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var session = await store.OpenIndexesAsync(access, cancellationToken).ConfigureAwait(false);
        if (session is { HasIndexes: true })
        {
            return session;
        }

        session?.Dispose();
        return null;
    }

    /// <summary>Also null while another process has the turn.</summary>
    private async Task<IIndexSession?> OpenForTurnAsync()
    {
        var now = time.GetUtcNow();
        if (_turnTakenAt is not { } takenAt || now - takenAt > TurnLength / 3)
        {
            using var session = await OpenAsync(StoreAccess.Upkeep).ConfigureAwait(false);
            var takeAt = IsThorough ? TimeRange.Always.End : now;
            if (session is null || !await session.TryTakeTurnAsync(_holder, now + TurnLength, takeAt).ConfigureAwait(false))
            {
                return null;
            }

            _turnTakenAt = now;
        }

        return await OpenAsync(StoreAccess.Upkeep).ConfigureAwait(false);
    }

    private void Report(UpkeepProgress progress)
    {
        Progress = progress;
        OnProgress?.Invoke(progress);
    }
}
