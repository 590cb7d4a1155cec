using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Runs;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>
/// One request for a page. All pages lie side by side and link to each other relatively, so any prefix or proxy works.
/// </summary>
internal sealed record PageRequest(HttpContext Context, string Page, MonitorStore Store, DateTimeOffset Now)
{
    private const string DefaultRange = "30d";

    private string _rangeUnlessAsked = DefaultRange;

    public CancellationToken Cancellation => Context.RequestAborted;

    /// <summary>The range in force, as its parameter has it. <see cref="QueryAsync"/> may widen it.</summary>
    public string Range => this["since"] ?? _rangeUnlessAsked;

    public bool HasFilters => QueryParameters.Filters.Any(Has);

    /// <summary>A parameter of the URL. An empty one counts as missing.</summary>
    public string? this[string name] => Context.Request.Query[name].FirstOrDefault() is { Length: > 0 } value ? value : null;

    /// <summary>Every value of a parameter that is not empty.</summary>
    public string[] All(string name) => [.. Context.Request.Query[name].OfType<string>().Where(value => value.Length > 0)];

    public bool Has(string parameter) => this[parameter] is not null;

    /// <summary>Unless a range is asked for, the last 30 days; or all time, when nothing is that new.</summary>
    public async Task<RunQuery> QueryAsync()
    {
        var query = QueryParameters.Read(name => name == "since" ? [Range] : All(name), Now);
        var keepsRange = Has("since") || (query.Before is null && await HasRunsAsync(query.Since).ConfigureAwait(false));
        if (!keepsRange)
        {
            _rangeUnlessAsked = QueryParameters.AllTime;
            query = query with { Since = null };
        }

        return await Store.WithUnindexedMatchesAsync(query, Cancellation).ConfigureAwait(false);
    }

    /// <summary>Whether the store has any run at all, or any that started at that time or later.</summary>
    public async Task<bool> HasRunsAsync(DateTimeOffset? since = null)
    {
        var query = new RunQuery { Since = since };
        var newest = await Store.StartOfAsync(query, oldestFirst: false, Cancellation).ConfigureAwait(false);
        return newest is not null;
    }

    public async Task<IReadOnlyList<RunRecord>> ListRunsAsync(RunQuery query)
    {
        var page = await Store.ListRunsAsync(query, Cancellation).ConfigureAwait(false);
        return page.Runs;
    }

    /// <summary>The run that a parameter names by its id, or by a start that no other shares.</summary>
    public async Task<RunTree?> RunAsync(string parameter)
    {
        if (this[parameter]?.Trim() is not { } id)
        {
            return null;
        }

        if (await Store.GetRunAsync(id, Cancellation).ConfigureAwait(false) is { } run)
        {
            return run;
        }

        var matches = await Store.FindByPrefixAsync(id, limit: 2, Cancellation).ConfigureAwait(false);
        if (matches.Count != 1)
        {
            return null;
        }

        return await Store.GetRunAsync(matches[0].RunId, Cancellation).ConfigureAwait(false);
    }

    /// <summary>A parameter without a value is left out.</summary>
    public string Link(string page, params IEnumerable<(string Name, string? Value)> parameters)
    {
        var given = parameters.Where(parameter => parameter.Value is not null);
        var query = QueryString.Create(given.Select(parameter => KeyValuePair.Create(parameter.Name, parameter.Value)));
        return PathToRoot() + page + query;
    }

    /// <summary>A link that keeps the filters in force, except where <paramref name="changes"/> say otherwise.</summary>
    public string Filtered(string page, params (string Name, string? Value)[] changes) =>
        Link(page, [.. changes, .. ValuesOf(QueryParameters.Filters.Except(changes.Select(change => change.Name)))]);

    /// <summary>A link to this page with only the <paramref name="kept"/> parameters.</summary>
    public string Unfiltered(string[] kept) => Link(Page, ValuesOf(kept));

    public string Link(Asset asset) => Link(asset.Name, ("v", asset.Version));

    public string RunLink(string runId, string? stepId = null) => Link(PageNames.Run, ("id", runId), ("step", stepId));

    public string StepLink(StepRecord step) => RunLink(step.RunId, step.StepId);

    /// <summary>A link to a thread's turns up to <paramref name="until"/>, by default the last.</summary>
    public string ThreadLink(string threadId, int? until = null) =>
        Link(PageNames.Thread, ("id", threadId), ("until", until is null ? null : $"{until}"));

    public string CompareLink(string a, string? b = null) => Link(PageNames.Compare, ("a", a), ("b", b));

    private IEnumerable<(string Name, string? Value)> ValuesOf(IEnumerable<string> names) =>
        names.SelectMany(name => All(name).Select(value => (name, (string?)value)));

    private string PathToRoot()
    {
        var request = Context.Request;
        if (Page != PageNames.Runs)
        {
            return request.Path.Value!.EndsWith('/') ? "../" : "./";
        }

        // At /stakeout without its closing slash, the browser takes the last segment for a file.
        var path = (request.PathBase + request.Path).ToUriComponent();
        if (path.Length > 1 && !path.EndsWith('/'))
        {
            var lastSegment = path[(path.LastIndexOf('/') + 1)..];
            return $"./{lastSegment}/";
        }

        return "./";
    }
}
