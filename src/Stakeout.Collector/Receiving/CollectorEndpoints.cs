using System.Text.Json;
using System.Threading.RateLimiting;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.RateLimiting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Receiving.Wire;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Collector.Receiving;

/// <summary>The ways in: OTLP over gRPC and HTTP, and Stakeout's export format.</summary>
internal static partial class CollectorEndpoints
{
    public const int MaxActiveRequests = 4;
    public const int MaxWaitingRequests = 32;

    private const string Limiter = "ingest";

    public static void AddCollector(this IServiceCollection services, MonitorStore store, StakeoutOptions options)
    {
        services.AddSingleton(store).AddSingleton(options).AddSingleton<Receiver>();
        services.AddGrpc(grpc =>
            (grpc.MaxReceiveMessageSize, grpc.CompressionProviders, grpc.EnableDetailedErrors) = (
                RequestBodies.MaxBytes,
                [new RequestBodies.BoundedGzip()],
                true
            )
        );
        services.AddRateLimiter(limits =>
        {
            limits.AddConcurrencyLimiter(Limiter, limit =>
                (limit.PermitLimit, limit.QueueLimit, limit.QueueProcessingOrder) = (
                    MaxActiveRequests,
                    MaxWaitingRequests,
                    QueueProcessingOrder.OldestFirst
                )
            );
            limits.RejectionStatusCode = StatusCodes.Status200OK;
            limits.OnRejected = (rejection, _) =>
                new(
                    rejection.HttpContext.RefuseAsync(
                        StatusCodes.Status429TooManyRequests,
                        "The collector is busy. Try again shortly."
                    )
                );
        });
    }

    public static void MapCollector(this IEndpointRouteBuilder app)
    {
        var ingest = app.MapGroup("").RequireRateLimiting(Limiter);
        ingest.MapGrpcService<GrpcTraces>();
        ingest.MapPost("/v1/traces", context => AnswerAsync(context, [Refusals.Protobuf, Refusals.Json], ReceiveTracesAsync));
        ingest.MapPost("/api/ingest", context =>
            AnswerAsync(context, ["application/x-ndjson", "application/jsonl", Refusals.Json], ReceiveExportAsync)
        );
        app.MapPost("/v1/{signal}", context =>
            context.RefuseAsync(StatusCodes.Status404NotFound, "Stakeout takes only traces, at /v1/traces.")
        );
    }

    // No page of another site can send these media types without the browser asking first, which this server never allows.
    private static async Task AnswerAsync(
        HttpContext context,
        string[] mediaTypes,
        Func<HttpContext, Receiver, MemoryStream, Task<byte[]>> receive
    )
    {
        var (request, mediaType) = (context.Request, context.Request.MediaType());
        if (
            !mediaTypes.Contains(mediaType)
            || request.Headers.ContentEncoding.ToString().ToLowerInvariant() is not ("" or "gzip" or "identity")
        )
        {
            await context
                .RefuseAsync(
                    StatusCodes.Status415UnsupportedMediaType,
                    $"Send Content-Type {string.Join(" or ", mediaTypes)}, plain or with gzip."
                )
                .ConfigureAwait(false);
            return;
        }

        try
        {
            using var body = await RequestBodies.ReadAsync(request, context.RequestAborted).ConfigureAwait(false);
            var answer = await receive(context, context.RequestServices.GetRequiredService<Receiver>(), body)
                .ConfigureAwait(false);
            (context.Response.ContentType, context.Response.ContentLength) = (
                mediaType == Refusals.Protobuf ? Refusals.Protobuf : Refusals.Json,
                answer.Length
            );
            await context.Response.Body.WriteAsync(answer).ConfigureAwait(false);
        }
        catch (Exception e)
            when (e
                    is InputException
                        or InvalidProtocolBufferException
                        or RecordRejectedException
                        or SinkException
                        or TimeoutException
            )
        {
            var status = e switch
            {
                SinkException or TimeoutException => StatusCodes.Status503ServiceUnavailable,
                InputException { IsTooLarge: true } => StatusCodes.Status413PayloadTooLarge,
                _ => StatusCodes.Status400BadRequest,
            };
            var message = Secrets.Redact(
                e is InvalidProtocolBufferException
                    ? $"The body is not an OTLP request, or is nested more than 100 deep. {e.Message}"
                    : e.Message
            );
            LogRefused(context.RequestServices.GetRequiredService<ILogger<Receiver>>(), status, message);
            await context.RefuseAsync(status, message).ConfigureAwait(false);
        }
    }

    private static async Task<byte[]> ReceiveTracesAsync(HttpContext context, Receiver receiver, MemoryStream body)
    {
        var bytes = body.GetBuffer().AsMemory(0, (int)body.Length);
        if (context.Request.MediaType() == Refusals.Protobuf)
        {
            return GrpcTraces
                .Response(
                    await receiver
                        .ReceiveAsync(ProtobufSpans.Read(TraceRequest.Parser.ParseFrom(bytes.Span)), context.RequestAborted)
                        .ConfigureAwait(false)
                )
                .ToByteArray();
        }

        using var document = JsonSplitter.Parse(bytes, "The body", 1);
        var root = document.RootElement;
        var spans =
            OtlpJsonSpans.Matches(root) || (root.IsObject() && !root.Members().Any())
                ? OtlpJsonSpans.Read(root)
                : throw new InputException("The body is not an OTLP request: it has no resourceSpans.");
        return System.Text.Encoding.UTF8.GetBytes(
            JsonFormatter.Default.Format(
                GrpcTraces.Response(await receiver.ReceiveAsync(spans, context.RequestAborted).ConfigureAwait(false))
            )
        );
    }

    private static async Task<byte[]> ReceiveExportAsync(HttpContext context, Receiver receiver, MemoryStream body) =>
        JsonSerializer.SerializeToUtf8Bytes(
            new { Records = await receiver.ReceiveExportAsync(body, context.RequestAborted).ConfigureAwait(false) },
            JsonFile.Options
        );

    [LoggerMessage(LogLevel.Warning, "Refused a request with {Status}. {Reason}")]
    private static partial void LogRefused(ILogger logger, int status, string reason);
}
