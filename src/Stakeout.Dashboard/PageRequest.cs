using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Runs;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>One request for a page. All pages lie side by side and link to each other relatively, so any prefix or proxy works.</summary>
internal sealed record PageRequest(HttpContext Context, string Page, MonitorStore Store, Figures Figures, DateTimeOffset Now)
{
    private const string DefaultRange = "30d";

    public CancellationToken Cancellation => Context.RequestAborted;

    /// <summary>The range in force, as its parameter has it.</summary>
    public string Range
    {
        get => field ?? this["since"] ?? DefaultRange;
        private set;
    }

    public bool HasFilters => QueryParameters.Filters.Any(name => this[name] is not null);

    // At /stakeout without its closing slash, the browser takes the last segment for a file.
    private string Root =>
        Page.Length == 0 && (Context.Request.PathBase + Context.Request.Path).ToUriComponent() is [_, .., not '/'] path
            ? $"./{path[(path.LastIndexOf('/') + 1)..]}/"
        : Page.Length > 0 && Context.Request.Path.Value!.EndsWith('/') ? "../"
        : "./";

    public string? this[string name] => Context.Request.Query[name].FirstOrDefault() is { Length: > 0 } value ? value : null;

    /// <summary>Unless a range is asked for, the last 30 days; or all time, when nothing is that new.</summary>
    public async Task<RunQuery> QueryAsync()
    {
        var query = QueryParameters.Read(name => name == "since" ? Range : this[name], Now);
        if (
            this["since"] is null
            && (
                query.Before is not null
                || await Store
                    .StartOfAsync(new() { Since = query.Since }, 0, oldestFirst: false, Cancellation)
                    .ConfigureAwait(false)
                    is null
            )
        )
        {
            (Range, query) = ("all", query with { Since = null });
        }

        return query;
    }

    /// <summary>The run that a parameter names by its id, or by a start that no other shares.</summary>
    public async Task<RunTree?> RunAsync(string parameter) =>
        this[parameter]?.Trim() is not { } id
            ? null
            : await Store.GetRunAsync(id, Cancellation).ConfigureAwait(false)
                ?? (
                    await Store.FindByPrefixAsync(id, 2, Cancellation).ConfigureAwait(false) is [var only]
                        ? await Store.GetRunAsync(only.RunId, Cancellation).ConfigureAwait(false)
                        : null
                );

    public string Link(string page, params IEnumerable<(string Name, string? Value)> parameters) =>
        Root
        + page
        + QueryString.Create(parameters.Where(p => p.Value is not null).Select(p => KeyValuePair.Create(p.Name, p.Value)));

    /// <summary>A link that keeps the filters in force, except where <paramref name="changes"/> say otherwise.</summary>
    public string Filtered(string page, params (string Name, string? Value)[] changes) =>
        Link(page, changes.UnionBy(QueryParameters.Filters.Select(name => (name, this[name])), p => p.Item1));

    public string Link(Asset asset) => Link(asset.Name, ("v", asset.Version));

    public string RunLink(string runId, string? stepId = null) => Link("run", ("id", runId), ("step", stepId));
}
