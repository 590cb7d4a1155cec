using Stakeout.Analysis;

namespace Stakeout.Dashboard.Pages;

/// <summary>The list of runs, under charts of all the runs that the filters choose.</summary>
internal sealed record RunsPage(RunPage List, Timeline Timeline, bool IsFirstPage, bool IsStoreEmpty)
{
    /// <summary>Whether a text was searched for in a store whose content, being encrypted, cannot be searched.</summary>
    public bool SkipsEncryptedContent { get; private init; }

    /// <summary>For an empty store: what collectors have got from each sender, and left out.</summary>
    public List<string> LeftOut { get; private init; } = [];

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var store = request.Store;
        var query = await request.QueryAsync().ConfigureAwait(false);
        var list = await store.ListRunsAsync(query, request.Cancellation).ConfigureAwait(false);
        var isFirstPage = query.Cursor is null;
        var timeline =
            isFirstPage && list.Runs.Count == 0
                ? Timeline.Empty
                : await Timeline
                    .ReadAsync(store, query with { Cursor = null }, request.Now, request.Cancellation)
                    .ConfigureAwait(false);

        var isStoreEmpty = list.Runs.Count == 0 && !await request.HasRunsAsync().ConfigureAwait(false);
        var leftOut = isStoreEmpty ? await store.ReadLeftOutAsync(request.Cancellation).ConfigureAwait(false) : [];
        var isSearch = query is not { Text: null, Search: null };
        return new RunsPage(list, timeline, isFirstPage, isStoreEmpty)
        {
            LeftOut = leftOut.ConvertAll(LeftOutText.Of),
            SkipsEncryptedContent = isSearch && await store.SeemsEncryptedAsync(request.Cancellation).ConfigureAwait(false),
        };
    }

    /// <summary>A link to another page of the same list. The first has no cursor.</summary>
    public static string PageLink(PageRequest request, string? cursor) =>
        request.Filtered(PageNames.Runs, ("limit", request["limit"]), ("sort", request["sort"]), ("cursor", cursor));

    /// <summary>None when no run was counted.</summary>
    public List<Chart> Charts()
    {
        if (Timeline.Total is not { } total)
        {
            return [];
        }

        var runs = new Chart(Timeline, row => row.Count, ShowCount) { Title = "Runs" };
        var failures = new Chart(Timeline, row => row.Errors, ShowCount)
        {
            Title = "Failures",
            Style = "failures",
            Note = Display.ErrorRate(total),
        };
        var latency = new Chart(Timeline, row => row.P95Ms, Format.Duration)
        {
            Title = "Latency, p95",
            Style = "latency",
            Note = $"median {Format.Percentile(total, total.P50Ms)}",
            ShowsPercentile = true,
        };
        var costNote = Display.Unpriced(total.Totals) is { } unpriced ? $"and {unpriced}" : null;
        return [runs, failures, latency, Chart.OfCost(Timeline, "Cost", costNote)];
    }

    private static string ShowCount(double? count) => Format.Count((long?)count);
}
