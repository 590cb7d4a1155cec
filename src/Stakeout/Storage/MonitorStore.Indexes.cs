using Stakeout.Storage.Rollups;
using Stakeout.Storage.Upkeep;
using Stakeout.Storage.Words;

namespace Stakeout.Storage;

// The rollups and the index of words: using them, and bringing them and the schema up to date.
internal abstract partial class MonitorStore
{
    public event Action<Exception>? UpkeepFailed;

    /// <inheritdoc cref="StakeoutOptions.AutoMigrate"/>
    public bool MigratesOnWrite { get; init; } = true;

    /// <summary>Fewer runs are counted at once anyway, and then have exact percentiles.</summary>
    public int MinRunsForRollups { get; set; } = 1000;

    private BackgroundUpkeep Upkeep =>
        LazyInitializer.EnsureInitialized(ref field, () => new BackgroundUpkeep(this, time, e => UpkeepFailed?.Invoke(e)));

    /// <summary>Returns null when the store has not been created yet.</summary>
    public abstract Task<IIndexSession?> OpenIndexesAsync(StoreAccess access, CancellationToken cancellationToken);

    /// <summary>Brings the schema of a store that exists up to date, which takes a moment whatever its size.</summary>
    public abstract Task MigrateAsync(CancellationToken cancellationToken);

    /// <summary>Indexes every run that has ended, and makes every rollup that is missing. It may be interrupted and repeated.</summary>
    public async Task<UpkeepProgress> CatchUpAsync(Action<UpkeepProgress>? onProgress, CancellationToken cancellationToken)
    {
        await Upkeep.StopAsync(isClosing: false).WaitAsync(cancellationToken).ConfigureAwait(false);
        var pass = new UpkeepPass(this, time, cancellationToken) { IsThorough = true, OnProgress = onProgress };
        var hasMore = true;
        while (hasMore)
        {
            hasMore = await pass.IndexWordsAsync().ConfigureAwait(false);
        }

        await pass.MakeRollupsAsync(lastWritten: null).ConfigureAwait(false);
        await pass.EndTurnAsync().ConfigureAwait(false);
        return pass.Progress;
    }

    /// <summary>Has everything derived anew, as after runs were changed by hand.</summary>
    public async Task ResetIndexesAsync(CancellationToken cancellationToken)
    {
        using var session = await OpenIndexesAsync(StoreAccess.Upkeep, cancellationToken).ConfigureAwait(false);
        if (session is { HasIndexes: true })
        {
            await session.ResetAsync().ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Reads the runs that the index of words lacks, and notes in the query which of them its search finds. Whoever asks several
    /// questions with one query does this first, so that they are read once.
    /// </summary>
    public async Task<RunQuery> WithUnindexedMatchesAsync(RunQuery query, CancellationToken cancellationToken)
    {
        if (query is not { Search: { } text, UnindexedMatches: null })
        {
            return query;
        }

        var search = WordSearch.Parse(text);
        var others = ListFilter(query with { Search = null, Cursor = null });
        using var session = await OpenIndexesAsync(others.Access, cancellationToken).ConfigureAwait(false);
        var unindexed = session is null ? [] : await session.Words.FindUnindexedAsync(others).ConfigureAwait(false);

        List<string> matches = [];
        Dictionary<long, List<string>> sharedParts = [];
        var pager = new TextPager<string>(unindexed);
        while (pager.NextPage() is [_, ..] runIds)
        {
            var runs = await session!.Words.ReadTextsAsync(runIds).ConfigureAwait(false);
            pager.OnRead(runs);
            sharedParts.Clear();
            matches.AddRange(runs.Where(run => search.IsIn(PartsOf(run))).Select(run => run.RunId));
        }

        return query with
        {
            UnindexedMatches = [.. matches],
        };

        List<string> PartsOf(RunTexts run)
        {
            var parts = WordDocument.PartsOf(run.Own);
            foreach (var (id, instructions) in run.Shared)
            {
                sharedParts[id] = sharedParts.GetValueOrDefault(id) ?? WordDocument.PartsOf([instructions]);
                parts.AddRange(sharedParts[id]);
            }

            return parts;
        }
    }

    /// <summary>Null where rollups cannot answer.</summary>
    private async Task<T?> AskRollupsAsync<T>(
        Section? section,
        RunFilter filter,
        Func<RollupReader, Section, Task<T?>> ask,
        CancellationToken cancellationToken
    )
        where T : class
    {
        if (section is null)
        {
            return null;
        }

        using var session = await OpenIndexesAsync(filter.Access, cancellationToken).ConfigureAwait(false);
        if (session is not { HasIndexes: true })
        {
            return null;
        }

        return await ask(new RollupReader(session.Rollups, filter, MinRunsForRollups), section.Value).ConfigureAwait(false);
    }
}
