using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Stakeout.Storage;

namespace Stakeout.Collector.Receiving;

/// <summary>The ways in: OTLP over gRPC and HTTP, and Stakeout's export format.</summary>
internal static class CollectorEndpoints
{
    // The web server reads ahead of a request that waits for memory, by default a megabyte for each connection.
    private const int ReadAheadBytes = 128 * 1024;

    /// <summary>The app owns the <see cref="Receiver"/>, and disposes it once the server has stopped.</summary>
    public static void AddCollector(this IServiceCollection services, MonitorStore store, StakeoutOptions options)
    {
        services.AddSingleton(store);
        services.AddSingleton(options);
        services.AddSingleton(MemoryBudget.OfThisProcess());
        services.AddSingleton<Receiver>();
        services.AddSingleton<HttpIngest>();
        services.AddSingleton<DiscardedMetrics>();
        services.AddSingleton<RefusedRequests>();
        services.Configure<SocketTransportOptions>(sockets => sockets.MaxReadBufferSize = ReadAheadBytes);
        services.Configure<KestrelServerOptions>(kestrel => kestrel.Limits.Http2.InitialStreamWindowSize = ReadAheadBytes);
    }

    public static void MapCollector(this IEndpointRouteBuilder app)
    {
        app.ServiceProvider.GetRequiredService<Receiver>().Start();
        var http = app.ServiceProvider.GetRequiredService<HttpIngest>();
        var ways = app.MapGroup("").WithMetadata(new WayIn());
        ways.MapPost("/v1/traces", http.AnswerTracesAsync);
        ways.MapPost("/v1/logs", http.AnswerLogsAsync);
        ways.MapPost("/v1/metrics", http.AnswerMetricsAsync);
        ways.MapPost("/v1/{signal}", http.RefuseOtherSignalAsync);
        ways.MapPost("/opentelemetry.proto.collector.trace.v1.TraceService/Export", http.AnswerTracesAsync);
        ways.MapPost("/opentelemetry.proto.collector.logs.v1.LogsService/Export", http.AnswerLogsAsync);
        ways.MapPost("/opentelemetry.proto.collector.metrics.v1.MetricsService/Export", http.AnswerMetricsAsync);
        ways.MapPost("/api/ingest", http.AnswerExportAsync);
    }

    /// <summary>By the endpoint that routing chose, so that no spelling of a path can mean one thing here and another there.</summary>
    public static bool IsSending(this HttpContext context) => context.GetEndpoint()?.Metadata.GetMetadata<WayIn>() is not null;

    /// <summary>Counts a sender that never reached a way in. Only the first is logged, since anyone could fill the log.</summary>
    public static void CountTurnedAway(this HttpContext context, int status, string reason)
    {
        var services = context.RequestServices;
        if (services.GetService<RefusedRequests>()?.Add(status) == 1)
        {
            ReceivingLog.RequestRefused(services.GetRequiredService<ILogger<Receiver>>(), status, reason);
        }
    }

    /// <summary>The middleware that notices senders with a wrong path.</summary>
    public static async Task CountStrayPostsAsync(HttpContext context, RequestDelegate next)
    {
        await next(context).ConfigureAwait(false);
        var status = context.Response.StatusCode;
        var isUnknown = status is StatusCodes.Status404NotFound or StatusCodes.Status405MethodNotAllowed;
        if (isUnknown && HttpMethods.IsPost(context.Request.Method) && !context.IsSending())
        {
            context.CountTurnedAway(status, "Something posts to a path that takes nothing. Spans go to /v1/traces.");
        }
    }

    private sealed class WayIn;
}
