using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Web;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Stakeout.Dashboard.Components;
using Stakeout.Dashboard.Pages;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>The dashboard's routes. A page's model reads the store, and its component turns that into HTML.</summary>
internal sealed class DashboardSite(string path, MonitorStore? store, PriceBook prices, TimeProvider time)
{
    // Nothing inline and nothing from elsewhere, should recorded text ever escape its encoding.
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    private const string CacheForAYear = "private, max-age=31536000, immutable";

    /// <summary>Gives a page's model, or a <see cref="Problem"/>.</summary>
    private delegate Task<object> PageLoader(PageRequest request);

    /// <summary>Gives the reason to refuse a request, or null.</summary>
    public Func<HttpContext, string?>? RefusalFor { get; init; }

    public IEndpointConventionBuilder MapTo(IEndpointRouteBuilder endpoints)
    {
        var group = endpoints.MapGroup(path.TrimEnd('/')).ExcludeFromDescription();
        MapPage<RunsView>(group, PageNames.Runs, RunsPage.LoadAsync);
        MapPage<InspectorView>(group, PageNames.Run, InspectorPage.LoadAsync);
        MapPage<ThreadView>(group, PageNames.Thread, ThreadPage.LoadAsync);
        MapPage<NodesView>(group, PageNames.Nodes, NodesPage.LoadAsync);
        MapPage<NodeView>(group, PageNames.Node, NodePage.LoadAsync);
        MapPage<CostView>(group, PageNames.Cost, request => CostPage.LoadAsync(request, prices));
        MapPage<CompareView>(group, PageNames.Compare, ComparePage.LoadAsync);
        foreach (var asset in Asset.All)
        {
            Map(group, asset.Name, context => SendAsync(context.Response, asset));
        }

        return group;
    }

    private static Task SendAsync(HttpResponse response, Asset asset)
    {
        response.ContentType = asset.MediaType;
        response.Headers.CacheControl = CacheForAYear;
        return response.Body.WriteAsync(asset.Bytes).AsTask();
    }

    private static async Task<string> RenderAsync(Type view, ViewData data, ILoggerFactory loggers)
    {
        using var renderer = new HtmlRenderer(data.Request.Context.RequestServices, loggers);
        var parameters = ParameterView.FromDictionary(new Dictionary<string, object?> { [nameof(View.Data)] = data });
        return await renderer.Dispatcher.InvokeAsync(RenderOnDispatcherAsync).ConfigureAwait(false);

        async Task<string> RenderOnDispatcherAsync()
        {
            // Only the dispatcher may read the result, so this resumes on it.
            var component = await renderer.RenderComponentAsync(view, parameters).ConfigureAwait(true);
            return component.ToHtmlString();
        }
    }

    private void MapPage<TView>(RouteGroupBuilder group, string name, PageLoader load) =>
        Map(group, name, context => ShowAsync(context, name, typeof(TView), load));

    private void Map(RouteGroupBuilder group, string name, RequestDelegate answer) =>
        group.MapGet("/" + name, context => GuardAsync(context, answer));

    /// <summary>Every route, an asset's too, gets the security headers and the check of who may see it.</summary>
    private Task GuardAsync(HttpContext context, RequestDelegate answer)
    {
        var headers = context.Response.Headers;
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "no-referrer";

        if (RefusalFor?.Invoke(context) is { } refusal)
        {
            return Results.Text(refusal, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context);
        }

        return answer(context);
    }

    private async Task ShowAsync(HttpContext context, string page, Type view, PageLoader load)
    {
        // Without a store no page is loaded, and the request serves only to make links.
        var request = new PageRequest(context, page, store!, time.GetUtcNow());
        var loggers = context.RequestServices.GetRequiredService<ILoggerFactory>();
        var model = await LoadAsync(request, load, loggers).ConfigureAwait(false);

        var status = StatusCodes.Status200OK;
        if (model is Problem problem)
        {
            status = problem.Status;
            view = typeof(ProblemView);
        }

        var html = await RenderAsync(view, new ViewData(request, model), loggers).ConfigureAwait(false);
        context.Response.StatusCode = status;
        context.Response.ContentType = "text/html; charset=utf-8";
        await context.Response.WriteAsync("<!DOCTYPE html>" + html).ConfigureAwait(false);
    }

    private async Task<object> LoadAsync(PageRequest request, PageLoader load, ILoggerFactory loggers)
    {
        if (store is null)
        {
            return Problem.NoStore;
        }

        try
        {
            return await load(request).ConfigureAwait(false);
        }
        catch (FormatException e)
        {
            return Problem.BadFilter(e.Message);
        }
        catch (Exception e) when (!request.Cancellation.IsCancellationRequested)
        {
            var cause = Problem.CauseOf(e, store);
            DashboardLog.PageNotShown(loggers.CreateLogger("Stakeout"), cause);
            return Problem.UnreadableStore(cause);
        }
    }
}
