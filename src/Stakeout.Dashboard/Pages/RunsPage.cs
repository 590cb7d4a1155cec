namespace Stakeout.Dashboard.Pages;

internal sealed record RunsPage(RunPage List, Timeline Timeline, Coverage Coverage, bool IsStoreEmpty)
{
    private const int QuickRuns = 10_000;

    public static async Task<object> LoadAsync(PageRequest visit)
    {
        var (store, query) = (visit.Store, await visit.QueryAsync().ConfigureAwait(false));

        // A list that an index serves is always read afresh. A search may have to read every run, like the figures.
        var isSearch = (query.Text ?? query.Model ?? query.Tag) is not null || query.MinCostUsd is not null;
        var list = isSearch ? null : await store.ListRunsAsync(query, visit.Cancellation).ConfigureAwait(false);
        var (found, coverage) = await visit
            .Figures.GetAsync(visit, query, QuickRuns, async (runs, cancellation) =>
                Tuple.Create(
                    isSearch ? await store.ListRunsAsync(runs, cancellation).ConfigureAwait(false) : null,
                    await Timeline.ReadAsync(store, runs with { Cursor = null }, visit.Now, cancellation).ConfigureAwait(false)
                )
            )
            .ConfigureAwait(false);
        list ??= found.Item1!;
        return new RunsPage(
            list,
            found.Item2,
            coverage,
            list.Runs.Count == 0
                && await store.StartOfAsync(new(), 0, oldestFirst: false, visit.Cancellation).ConfigureAwait(false) is null
        );
    }
}
