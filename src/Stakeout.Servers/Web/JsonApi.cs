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

    public static void MapJsonApi(this IEndpointRouteBuilder app, MonitorStore store)
    {
        Get("/api/runs", async context => await store.ListRunsAsync(Query(context), context.RequestAborted));
        Get("/api/runs/{**id}", async context => await store.GetRunAsync(Id(context), context.RequestAborted));
        Get("/api/threads/{**id}", async context =>
        {
            var conversation = new Conversation();
            var turns = await store
                .GetThreadAsync(Id(context), context.RequestAborted)
                .Take(MaxThreadRuns + 1)
                .Select(tree => Conversation.AsJson(tree, conversation.Add(tree)))
                .ToListAsync();
            return turns.Count == 0
                ? null
                : new
                {
                    ThreadId = Id(context),
                    Turns = turns.Take(MaxThreadRuns),
                    HasMore = turns.Count > MaxThreadRuns,
                };
        });
        Get("/api/stats", async context =>
            await store.GetStatsAsync(
                QueryParameters.Group(context.Request.Query["by"].FirstOrDefault() ?? "name"),
                Query(context),
                context.RequestAborted
            )
        );

        // Open to all, for probes, so it says no more than whether the store answers.
        app.MapGet(HealthPath, async context =>
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(3));
            Task reading = Task.Run(ReadAsync);
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            context.Response.StatusCode = reading.IsCompletedSuccessfully
                ? StatusCodes.Status200OK
                : StatusCodes.Status503ServiceUnavailable;
            var health = new
            {
                Status = reading.IsCompletedSuccessfully ? "ok" : "store_unavailable",
                context.RequestServices.GetRequiredService<Receiver>().RejectedSpans,
            };
            await context.Response.WriteAsJsonAsync(health, JsonFile.Options);

            async Task ReadAsync() => await store.ListRunsAsync(new() { PageSize = 1 }, patience.Token);
        });

        void Get(string pattern, Func<HttpContext, Task<object?>> read) => app.MapGet(pattern, async context =>
            {
                try
                {
                    await (
                        await read(context) is { } result
                            ? context.Response.WriteAsJsonAsync(result, JsonFile.Options)
                            : context.RefuseAsync(StatusCodes.Status404NotFound, "There is nothing with this id.")
                    );
                }
                catch (FormatException e)
                {
                    await context.RefuseAsync(StatusCodes.Status400BadRequest, e.Message);
                }
                catch (Exception e) when ((store.Explain(e) ?? e) is SinkException unusable)
                {
                    await context.RefuseAsync(StatusCodes.Status503ServiceUnavailable, unusable.Message);
                }
            });
    }

    private static RunQuery Query(HttpContext context) =>
        QueryParameters.Read(name => context.Request.Query[name].FirstOrDefault(), DateTimeOffset.UtcNow);

    // Routing leaves an encoded slash as it is.
    private static string Id(HttpContext context) =>
        $"{context.GetRouteValue("id")}".Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
}
