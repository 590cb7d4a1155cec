using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.RateLimiting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Stakeout.Storage;

namespace Stakeout.Collector.Receiving;

/// <summary>The ways in: OTLP over gRPC and HTTP, and Stakeout's export format.</summary>
/// <remarks>They share one limit on requests, so a slow store holds senders back and memory stays bounded.</remarks>
internal static class CollectorEndpoints
{
    public const int MaxActiveRequests = 4;
    public const int MaxWaitingRequests = 32;

    private const string Limiter = "ingest";

    public static void AddCollector(this IServiceCollection services, MonitorStore store, StakeoutOptions options)
    {
        services.AddSingleton(store);
        services.AddSingleton(options);
        services.AddSingleton<Receiver>();
        services.AddSingleton<HttpIngest>();
        services.AddSingleton<DiscardedMetrics>();
        services.AddSingleton<RefusedRequests>();
        services.AddRateLimiter(LimitRequests);
    }

    public static void MapCollector(this IEndpointRouteBuilder app)
    {
        app.ServiceProvider.GetRequiredService<Receiver>().Start();
        var http = app.ServiceProvider.GetRequiredService<HttpIngest>();
        var limited = app.MapGroup("").RequireRateLimiting(Limiter);
        limited.MapPost("/v1/traces", http.AnswerTracesAsync);
        limited.MapPost("/v1/logs", http.AnswerLogsAsync);
        app.MapPost("/v1/metrics", http.AnswerMetricsAsync);
        limited.MapPost("/opentelemetry.proto.collector.trace.v1.TraceService/Export", http.AnswerTracesAsync);
        limited.MapPost("/opentelemetry.proto.collector.logs.v1.LogsService/Export", http.AnswerLogsAsync);
        app.MapPost("/opentelemetry.proto.collector.metrics.v1.MetricsService/Export", http.AnswerMetricsAsync);
        limited.MapPost("/api/ingest", http.AnswerExportAsync);
        app.MapPost("/v1/{signal}", RefuseOtherSignalAsync);
    }

    private static void LimitRequests(RateLimiterOptions limits)
    {
        limits.AddConcurrencyLimiter(Limiter, limit =>
        {
            limit.PermitLimit = MaxActiveRequests;
            limit.QueueLimit = MaxWaitingRequests;
            limit.QueueProcessingOrder = QueueProcessingOrder.OldestFirst;
        });

        // gRPC refuses under status 200. For other callers, the refusal sets its own.
        limits.RejectionStatusCode = StatusCodes.Status200OK;
        limits.OnRejected = (rejection, _) => new(RefuseAsBusyAsync(rejection.HttpContext));
    }

    private static Task RefuseAsBusyAsync(HttpContext context) =>
        context.RefuseAsync(StatusCodes.Status429TooManyRequests, "The collector is busy. Try again shortly.");

    private static Task RefuseOtherSignalAsync(HttpContext context) =>
        context.RefuseAsync(StatusCodes.Status404NotFound, "Stakeout takes only /v1/traces, /v1/logs and /v1/metrics.");
}
