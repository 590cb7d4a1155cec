using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Analysis.Files;
using Stakeout.Analysis.Runs;
using Stakeout.Collector.Receiving;
using Stakeout.Storage;

namespace Stakeout.Servers.Web;

/// <summary>Runs, threads and statistics as the command line's <c>--json</c> gives them.</summary>
internal static class JsonApi
{
    public const string HealthPath = "/health";

    private const int MaxThreadRuns = 1000;
    private static readonly TimeSpan HealthPatience = TimeSpan.FromSeconds(3);

    /// <summary>Returns null when there is nothing with the id that was asked for.</summary>
    private delegate Task<object?> Reader(HttpContext context, MonitorStore store);

    public static void MapJsonApi(this IEndpointRouteBuilder app, MonitorStore store)
    {
        app.MapGet("/api/runs", context => AnswerAsync(context, store, ReadRunsAsync));
        app.MapGet("/api/runs/{**id}", context => AnswerAsync(context, store, ReadRunAsync));
        app.MapGet("/api/threads/{**id}", context => AnswerAsync(context, store, ReadThreadAsync));
        app.MapGet("/api/threads", context => AnswerAsync(context, store, ReadThreadsAsync));
        app.MapGet("/api/users", context => AnswerAsync(context, store, ReadUsersAsync));
        app.MapGet("/api/stats", context => AnswerAsync(context, store, ReadStatsAsync));
        app.MapGet(HealthPath, context => AnswerHealthAsync(context, store));
    }

    private static async Task AnswerAsync(HttpContext context, MonitorStore store, Reader read)
    {
        try
        {
            if (await read(context, store) is { } result)
            {
                await context.Response.WriteAsJsonAsync(result, JsonFile.Options);
            }
            else
            {
                await context.RefuseAsync(StatusCodes.Status404NotFound, "There is nothing with this id.");
            }
        }
        catch (FormatException e)
        {
            await context.RefuseAsync(StatusCodes.Status400BadRequest, e.Message);
        }
        catch (Exception e) when ((store.Explain(e) ?? e) is SinkException unusable)
        {
            await context.RefuseAsync(StatusCodes.Status503ServiceUnavailable, unusable.Message);
        }
    }

    private static async Task<object?> ReadRunsAsync(HttpContext context, MonitorStore store) =>
        await store.ListRunsAsync(Query(context), context.RequestAborted);

    private static async Task<object?> ReadThreadsAsync(HttpContext context, MonitorStore store) =>
        await store.ListThreadsAsync(Query(context), context.RequestAborted);

    private static async Task<object?> ReadUsersAsync(HttpContext context, MonitorStore store) =>
        await store.ListUsersAsync(Query(context), context.RequestAborted);

    private static async Task<object?> ReadRunAsync(HttpContext context, MonitorStore store) =>
        await store.GetRunAsync(Id(context), context.RequestAborted);

    private static async Task<object?> ReadThreadAsync(HttpContext context, MonitorStore store)
    {
        var threadId = Id(context);
        var conversation = new Conversation();
        var runs = store.GetThreadAsync(threadId, context.RequestAborted).Take(MaxThreadRuns + 1);
        var turns = await runs.Select(tree => Conversation.AsJson(tree, conversation.Add(tree))).ToListAsync();
        if (turns.Count == 0)
        {
            return null;
        }

        return new
        {
            ThreadId = threadId,
            Turns = turns.Take(MaxThreadRuns),
            HasMore = turns.Count > MaxThreadRuns,
        };
    }

    private static async Task<object?> ReadStatsAsync(HttpContext context, MonitorStore store)
    {
        var group = QueryParameters.Grouping(context.Request.Query["by"].FirstOrDefault() ?? "name");
        return await store.GetStatsAsync(group, Query(context), context.RequestAborted);
    }

    // Open to all, for probes, so it has only counts, and names nobody.
    private static async Task AnswerHealthAsync(HttpContext context, MonitorStore store)
    {
        using var patience = new CancellationTokenSource(HealthPatience);
        Task reading = Task.Run(() => store.ListRunsAsync(new RunQuery { PageSize = 1 }, patience.Token));
        await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        var services = context.RequestServices;
        var receiver = services.GetRequiredService<Receiver>();
        var isHealthy = reading.IsCompletedSuccessfully && !receiver.IsStoreFailing;
        var leftOut = receiver.LeftOut;
        var health = new
        {
            Status = isHealthy ? "ok" : "store_unavailable",
            RejectedSpans = leftOut.Sum(sender => sender.Refused),
            receiver.ErasedRecords,
            receiver.SpooledRecords,
            receiver.LostRecords,
            OtherSpans = leftOut.Sum(sender => sender.OtherSpans),
            OtherLogs = leftOut.Sum(sender => sender.OtherLogs),
            MetricRequests = services.GetRequiredService<DiscardedMetrics>().Requests,
            RefusedRequests = services.GetRequiredService<RefusedRequests>().Snapshot(),
        };
        context.Response.StatusCode = isHealthy ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        await context.Response.WriteAsJsonAsync(health, JsonFile.Options);
    }

    private static RunQuery Query(HttpContext context) =>
        QueryParameters.Read(name => context.Request.Query[name], DateTimeOffset.UtcNow);

    // Routing leaves an encoded slash as it is.
    private static string Id(HttpContext context) =>
        $"{context.GetRouteValue("id")}".Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
}
