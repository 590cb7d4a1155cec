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
        services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = RequestBodies.MaxBytes;
            grpc.CompressionProviders = [new BoundedGzip()];
            grpc.EnableDetailedErrors = true;
        });
        services.AddRateLimiter(LimitRequests);
    }

    public static void MapCollector(this IEndpointRouteBuilder app)
    {
        var http = app.ServiceProvider.GetRequiredService<HttpIngest>();
        var limited = app.MapGroup("").RequireRateLimiting(Limiter);
        limited.MapGrpcService<GrpcTraces>();
        limited.MapPost("/v1/traces", http.AnswerTracesAsync);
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
        context.RefuseAsync(StatusCodes.Status404NotFound, "Stakeout takes only traces, at /v1/traces.");
}
