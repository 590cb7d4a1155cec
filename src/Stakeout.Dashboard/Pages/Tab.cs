namespace Stakeout.Dashboard.Pages;

/// <summary>An entry of the bar at the top of every page. It is marked as current on any of its <c>Pages</c>.</summary>
internal sealed record Tab(string Label, string[] Pages, bool KeepsFilters = true)
{
    public static IReadOnlyList<Tab> All { get; } =
    [
        new("Runs", [PageNames.Runs, PageNames.Run, PageNames.Thread]),
        new("Nodes", [PageNames.Nodes, PageNames.Node]),
        new("Cost", [PageNames.Cost]),
        new("Compare", [PageNames.Compare], KeepsFilters: false),
    ];

    public string Link(PageRequest request) => KeepsFilters ? request.Filtered(Pages[0]) : request.Link(Pages[0]);

    /// <summary>The value of <c>aria-current</c>, which is left out when it is null.</summary>
    public string? AriaCurrent(PageRequest request) => Pages.Contains(request.Page) ? "page" : null;
}
