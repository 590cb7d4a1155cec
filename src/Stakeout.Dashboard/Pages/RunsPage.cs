using Stakeout.Analysis;

namespace Stakeout.Dashboard.Pages;

/// <summary>The list of runs, under charts of all the runs that the filters choose.</summary>
internal sealed record RunsPage(RunPage List, Timeline Timeline, Coverage Coverage, bool IsFirstPage, bool IsStoreEmpty)
{
    private const int QuickRuns = 10_000;

    /// <summary>Whether a text was searched for in a store whose content, being encrypted, cannot be searched.</summary>
    public bool SkipsEncryptedContent { get; private init; }

    /// <summary>New runs appear only on the first page.</summary>
    public bool IsLive => IsFirstPage || Coverage.IsPartial;

    public string NoMatchTitle => Coverage.IsPartial ? "No match among the newest runs" : "No run matches";

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var store = request.Store;
        var query = await request.QueryAsync().ConfigureAwait(false);

        // A list that an index serves is always read afresh. A search may have to read every run, like the figures.
        var isSearch = IsSearch(query);
        var list = isSearch ? null : await store.ListRunsAsync(query, request.Cancellation).ConfigureAwait(false);
        var (counted, coverage) = await request.Figures.GetAsync(request, query, QuickRuns, CountAsync).ConfigureAwait(false);
        list ??= counted.SearchResults!;

        var isStoreEmpty = list.Runs.Count == 0 && !await request.HasRunsAsync().ConfigureAwait(false);
        return new RunsPage(list, counted.Timeline, coverage, IsFirstPage: query.Cursor is null, isStoreEmpty)
        {
            SkipsEncryptedContent =
                query.Text is not null && await store.SeemsEncryptedAsync(request.Cancellation).ConfigureAwait(false),
        };

        async Task<Counted> CountAsync(RunQuery runs, CancellationToken cancellationToken)
        {
            var results = isSearch ? await store.ListRunsAsync(runs, cancellationToken).ConfigureAwait(false) : null;
            var allPages = runs with { Cursor = null };
            var timeline = await Timeline.ReadAsync(store, allPages, request.Now, cancellationToken).ConfigureAwait(false);
            return new Counted(results, timeline);
        }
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
            Note = $"median {Format.Duration(total.P50Ms)}",
        };
        var costNote = Display.Unpriced(total.Totals) is { } unpriced ? $"and {unpriced}" : null;
        return [runs, failures, latency, Chart.OfCost(Timeline, "Cost", costNote)];
    }

    private static bool IsSearch(RunQuery query) =>
        query
            is not {
                LooksIntoSteps: false,
                ExceededBudget: false,
                Tag: null,
                Service: null,
                Metadata: null,
                MinCostUsd: null,
                MinLatency: null
            };

    private static string ShowCount(double? count) => Format.Count((long?)count);

    private sealed record Counted(RunPage? SearchResults, Timeline Timeline);
}
