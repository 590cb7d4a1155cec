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
internal sealed record NodesPage(List<NodeTable> Tables)
{
    public static async Task<object> LoadAsync(PageRequest request)
    {
        var query = await request.QueryAsync().ConfigureAwait(false);
        List<NodeTable> tables =
        [
            new("Agents", StepKind.Node, await ReadAsync(StatsGroup.Agent).ConfigureAwait(false)),
            new("Nodes", StepKind.Node, await ReadAsync(StatsGroup.PlainNode).ConfigureAwait(false)),
            new("Tools", StepKind.Tool, await ReadAsync(StatsGroup.Tool).ConfigureAwait(false)),
        ];
        return new NodesPage(tables.FindAll(table => table.Rows.Count > 0));

        Task<IReadOnlyList<StatsRow>> ReadAsync(StatsGroup group) =>
            request.Store.GetStatsAsync(group, query, request.Cancellation);
    }
}
