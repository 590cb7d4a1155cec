namespace Stakeout.Dashboard.Pages;

internal sealed record NodesPage(List<StatsRow> Nodes, List<StatsRow> Agents, List<StatsRow> Tools)
{
    public const int QuickRuns = 1000;

    public Coverage Coverage { get; private init; } = new();

    public static async Task<object> LoadAsync(PageRequest visit)
    {
        var store = visit.Store;
        var (page, coverage) = await visit
            .Figures.GetAsync(visit, await visit.QueryAsync().ConfigureAwait(false), QuickRuns, async (runs, cancellation) =>
            {
                var (nodes, agents) = (
                    await store.GetStatsAsync(StatsGroup.PlainNode, runs, cancellation).ConfigureAwait(false),
                    await store.GetStatsAsync(StatsGroup.Agent, runs, cancellation).ConfigureAwait(false)
                );
                return new NodesPage(
                    nodes,
                    agents,
                    await store.GetStatsAsync(StatsGroup.Tool, runs, cancellation).ConfigureAwait(false)
                );
            })
            .ConfigureAwait(false);
        return page with { Coverage = coverage };
    }
}

/// <summary>One node's, agent's or tool's slowest and failed calls.</summary>
internal sealed record NodePage(StepKind Kind, string Name, List<StepHit> Slowest, List<StepHit> Failed)
{
    public Coverage Coverage { get; private init; } = new();

    public static async Task<object> LoadAsync(PageRequest visit)
    {
        var search = new StepSearch(
            WireNames.Parse<StepKind>(visit["kind"]) ?? StepKind.Node,
            visit["step"] ?? "",
            OnlyFailed: false
        );
        var (page, coverage) = await visit
            .Figures.GetAsync(
                visit,
                await visit.QueryAsync().ConfigureAwait(false),
                2 * NodesPage.QuickRuns,
                async (runs, cancellation) =>
                    new NodePage(
                        search.Kind,
                        search.Name,
                        await visit.Store.FindStepsAsync(search, runs, cancellation).ConfigureAwait(false),
                        await visit
                            .Store.FindStepsAsync(search with { OnlyFailed = true }, runs, cancellation)
                            .ConfigureAwait(false)
                    )
            )
            .ConfigureAwait(false);
        return page with { Coverage = coverage };
    }
}
