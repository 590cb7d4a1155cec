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
using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Dashboard;

/// <summary>The dashboard's routes. A page's model reads the store, and its component turns that into HTML.</summary>
internal sealed partial class DashboardSite(string path, MonitorStore? store, PriceBook prices, TimeProvider time)
{
    // Nothing inline and nothing from elsewhere, should recorded text ever escape its encoding.
    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    private readonly Figures _figures = new(time);

    /// <summary>Gives the reason to refuse a request, or null.</summary>
    public Func<HttpContext, string?>? RefusalFor { get; init; }

    public IEndpointConventionBuilder MapTo(IEndpointRouteBuilder endpoints)
    {
        var group = endpoints.MapGroup(path.TrimEnd('/')).ExcludeFromDescription();
        Page<RunsView>("", RunsPage.LoadAsync);
        Page<InspectorView>("run", InspectorPage.LoadAsync);
        Page<ThreadView>("thread", ThreadPage.LoadAsync);
        Page<NodesView>("nodes", NodesPage.LoadAsync);
        Page<NodeView>("node", NodePage.LoadAsync);
        Page<CostView>("cost", visit => CostPage.LoadAsync(visit, prices));
        Page<CompareView>("compare", ComparePage.LoadAsync);
        foreach (var asset in new[] { Asset.Styles, Asset.Script, Asset.Icon })
        {
            Map(asset.Name, context =>
            {
                (context.Response.ContentType, context.Response.Headers.CacheControl) = (
                    asset.MediaType,
                    "private, max-age=31536000, immutable"
                );
                return context.Response.Body.WriteAsync(asset.Bytes).AsTask();
            });
        }

        return group;

        void Page<TView>(string name, Func<PageRequest, Task<object>> load) =>
            Map(name, context => ShowAsync(new(context, name, store!, _figures, time.GetUtcNow()), typeof(TView), load));

        void Map(string name, RequestDelegate answer) => group.MapGet("/" + name, context =>
            {
                var headers = context.Response.Headers;
                (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl, headers["Referrer-Policy"]) =
                    (ContentPolicy, "nosniff", "no-store", "no-referrer");
                return RefusalFor?.Invoke(context) is { } refusal
                    ? Results.Text(refusal, statusCode: StatusCodes.Status403Forbidden).ExecuteAsync(context)
                    : answer(context);
            });
    }

    [LoggerMessage(LogLevel.Warning, "Stakeout's dashboard could not show a page. {Cause}")]
    private static partial void LogFailure(ILogger logger, string cause);

    private async Task ShowAsync(PageRequest visit, Type view, Func<PageRequest, Task<object>> load)
    {
        var (context, loggers) = (visit.Context, visit.Context.RequestServices.GetRequiredService<ILoggerFactory>());
        object model;
        try
        {
            model = store is null
                ? new Problem(
                    StatusCodes.Status503ServiceUnavailable,
                    "There is no store",
                    "Stakeout is disabled, or none of its sinks is a database. Add one, as with AddSqlite() or AddPostgres()."
                )
                : await load(visit).ConfigureAwait(false);
        }
        catch (FormatException e)
        {
            model = new Problem(StatusCodes.Status400BadRequest, "A filter cannot be read", e.Message);
        }
        catch (Exception e) when (!context.RequestAborted.IsCancellationRequested)
        {
            var cause = Secrets.Redact((store!.Explain(e) ?? e).Message);
            LogFailure(loggers.CreateLogger("Stakeout"), cause);
            model = new Problem(
                StatusCodes.Status503ServiceUnavailable,
                "The store cannot be read",
                $"{cause} Reload once that is mended; stakeout doctor can tell more."
            );
        }

        using var renderer = new HtmlRenderer(context.RequestServices, loggers);
        var parameters = ParameterView.FromDictionary(new Dictionary<string, object?> { [nameof(View.Data)] = (visit, model) });
        var html = await renderer
            .Dispatcher.InvokeAsync(async () =>
                (
                    await renderer
                        .RenderComponentAsync(model is Problem ? typeof(ProblemView) : view, parameters)
                        .ConfigureAwait(true)
                ).ToHtmlString()
            )
            .ConfigureAwait(false);
        (context.Response.StatusCode, context.Response.ContentType) = (
            (model as Problem)?.Status ?? StatusCodes.Status200OK,
            "text/html; charset=utf-8"
        );
        await context.Response.WriteAsync("<!DOCTYPE html>" + html).ConfigureAwait(false);
    }
}

/// <summary>What a page shows when it cannot show what was asked for, with what to do next.</summary>
internal sealed record Problem(int Status, string Title, string Advice)
{
    public static Problem NoRun(string? id) =>
        new(
            StatusCodes.Status404NotFound,
            "There is no such run",
            $"No run has the id '{id}', or several start with it. It may have been pruned. Choose one from the list."
        );
}
