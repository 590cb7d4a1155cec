namespace Stakeout.Dashboard.Pages;

/// <summary>The figures of the steps of one kind, by name, with the most called first.</summary>
internal sealed record NodeTable(string Title, StepKind Kind, IReadOnlyList<StatsRow> Rows)
{
    public const int MaxShownRows = 200;

    private readonly double _slowestMs = Rows.Max(row => row.P95Ms) ?? 0;

    public bool IsShortened => Rows.Count > MaxShownRows;

    public IEnumerable<StatsRow> ShownRows => Rows.Take(MaxShownRows);

    /// <summary>Tools have no cost, but keep the column so that the tables line up.</summary>
    public string? StyleOfCostHeading => Kind == StepKind.Tool ? "unseen" : null;

    public static string? NameOf(StatsRow row) => row.Key is "" ? "(no name)" : row.Key;

    public double ShareOfSlowest(StatsRow row) => (row.P95Ms ?? 0) / _slowestMs;

    public string Link(PageRequest request, StatsRow row) =>
        request.Filtered(PageNames.Node, ("kind", Kind.ToWireName()), ("step", row.Key));
}

/// <summary>How agents, nodes and tools perform: a table for each of the three that has a row.</summary>
internal sealed record NodesPage(List<NodeTable> Tables, Coverage Coverage)
{
    public const int QuickRuns = 1000;

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var store = request.Store;
        var query = await request.QueryAsync().ConfigureAwait(false);
        var (tables, coverage) = await request.Figures.GetAsync(request, query, QuickRuns, CountAsync).ConfigureAwait(false);
        return new NodesPage(tables.FindAll(table => table.Rows.Count > 0), coverage);

        async Task<List<NodeTable>> CountAsync(RunQuery runs, CancellationToken cancellationToken)
        {
            var agents = await store.GetStatsAsync(StatsGroup.Agent, runs, cancellationToken).ConfigureAwait(false);
            var nodes = await store.GetStatsAsync(StatsGroup.PlainNode, runs, cancellationToken).ConfigureAwait(false);
            var tools = await store.GetStatsAsync(StatsGroup.Tool, runs, cancellationToken).ConfigureAwait(false);
            return
            [
                new("Agents", StepKind.Node, agents),
                new("Nodes", StepKind.Node, nodes),
                new("Tools", StepKind.Tool, tools),
            ];
        }
    }
}
