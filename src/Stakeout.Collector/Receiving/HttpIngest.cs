using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Privacy;

namespace Stakeout.Collector.Receiving;

/// <summary>Answers OTLP over HTTP and gRPC, and uploads of Stakeout's export format. Thread-safe.</summary>
/// <remarks>
/// Senders drop what is answered 400, 413 or 500, and send again what is answered 429 or 503. So a request gets one of the
/// former only if it is itself at fault.
/// </remarks>
internal sealed class HttpIngest(
    Receiver receiver,
    MemoryBudget budget,
    DiscardedMetrics metrics,
    RefusedRequests refused,
    StakeoutOptions options,
    ILogger<Receiver> logger
)
{
    // No page of another site can send these media types without the browser asking first, which this server never allows.
    private static readonly string[] OtlpMediaTypes = [Refusals.Protobuf, Refusals.Json];
    private static readonly string[] ExportMediaTypes = ["application/x-ndjson", "application/jsonl", Refusals.Json];

    /// <summary>Takes a request, and returns the body of the answer.</summary>
    private delegate Task<ReadOnlyMemory<byte>> Receive(HttpContext context, RequestMemory memory);

    private delegate Task<Rejections> ReceiveSlice<T>(IEnumerable<Func<T>> items, CancellationToken cancellationToken);

    public Task AnswerTracesAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, ReceiveTracesAsync);

    public Task AnswerLogsAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, ReceiveLogsAsync);

    public Task AnswerMetricsAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, DiscardMetricsAsync);

    public Task AnswerExportAsync(HttpContext context) => AnswerAsync(context, ExportMediaTypes, ReceiveExportAsync);

    public Task RefuseOtherSignalAsync(HttpContext context) =>
        RefuseAsync(context, StatusCodes.Status404NotFound, "Stakeout takes only /v1/traces, /v1/logs and /v1/metrics.");

    private static bool IsSupported(HttpRequest request, string[] mediaTypes)
    {
        var encoding = request.IsGrpc() ? request.Headers.GrpcEncoding : request.Headers.ContentEncoding;
        var isKnownEncoding = encoding.ToString().ToLowerInvariant() is "" or "gzip" or "identity";
        var mediaType = request.IsGrpc() ? Refusals.Protobuf : request.MediaType();
        return isKnownEncoding && mediaTypes.Contains(mediaType);
    }

    /// <summary>Null for a fault of the collector's own.</summary>
    private static int? StatusFor(Exception error) =>
        error switch
        {
            BusyException => StatusCodes.Status429TooManyRequests,
            SinkException or TimeoutException => StatusCodes.Status503ServiceUnavailable,
            InputException { IsTooLarge: true } => StatusCodes.Status413PayloadTooLarge,
            InputException or RecordRejectedException => StatusCodes.Status400BadRequest,
            _ => null,
        };

    private async Task AnswerAsync(HttpContext context, string[] mediaTypes, Receive receive)
    {
        if (!IsSupported(context.Request, mediaTypes))
        {
            var advice = $"Send Content-Type {string.Join(" or ", mediaTypes)}, plain or with gzip.";
            await RefuseAsync(context, StatusCodes.Status415UnsupportedMediaType, advice).ConfigureAwait(false);
            return;
        }

        ReadOnlyMemory<byte> answer;
        try
        {
            using var memory = new RequestMemory(budget, options.TimeProvider, context.RequestAborted);
            answer = await receive(context, memory).ConfigureAwait(false);
        }
        catch (OperationCanceledException) when (context.RequestAborted.IsCancellationRequested)
        {
            // The sender has gone, and knows that it got no answer.
            return;
        }
        catch (Exception e)
        {
            await RefuseAsync(context, e).ConfigureAwait(false);
            return;
        }

        await context.AnswerAsync(answer).ConfigureAwait(false);
    }

    private Task RefuseAsync(HttpContext context, Exception error)
    {
        if (StatusFor(error) is { } status)
        {
            return RefuseAsync(context, status, Secrets.Redact(error.Message));
        }

        ReceivingLog.RequestFailed(logger, Secrets.Redact(error.ToString()));
        var message =
            error is OutOfMemoryException
                ? "The collector ran out of memory. Send the request again; if this recurs, give the collector more memory."
                : "The collector failed, and its log says why. Send the request again.";
        return RefuseAsync(context, StatusCodes.Status503ServiceUnavailable, message);
    }

    private Task RefuseAsync(HttpContext context, int status, string message)
    {
        refused.Add(status);
        ReceivingLog.RequestRefused(logger, status, message);
        return context.RefuseAsync(status, message);
    }

    private RequestBody BodyOf(HttpContext context, RequestMemory memory) => new(context.Request, memory, options.TimeProvider);

    private Task<ReadOnlyMemory<byte>> ReceiveTracesAsync(HttpContext context, RequestMemory memory) =>
        ReceiveOtlpAsync(context, memory, OtlpSignals.Traces, receiver.ReceiveAsync);

    private Task<ReadOnlyMemory<byte>> ReceiveLogsAsync(HttpContext context, RequestMemory memory) =>
        ReceiveOtlpAsync(context, memory, OtlpSignals.Logs, receiver.ReceiveLogsAsync);

    // If a later slice fails, the sender repeats the earlier ones too, and they count once.
    private async Task<ReadOnlyMemory<byte>> ReceiveOtlpAsync<T>(
        HttpContext context,
        RequestMemory memory,
        OtlpSignal<T> signal,
        ReceiveSlice<T> receive
    )
    {
        var body = await BodyOf(context, memory).ReadAsync().ConfigureAwait(false);
        var request = new OtlpRequest<T>(signal, body, context.Request.IsProtobuf());
        await memory.AddWorkAsync(request.Measure().Bytes).ConfigureAwait(false);

        var rejections = new Rejections();
        foreach (var slice in request.ReadSlices())
        {
            rejections.Add(await receive(slice, context.RequestAborted).ConfigureAwait(false));
        }

        return Answers.Success(context.Request, rejections, signal.RejectedName);
    }

    private async Task<ReadOnlyMemory<byte>> DiscardMetricsAsync(HttpContext context, RequestMemory memory)
    {
        await BodyOf(context, memory).DiscardAsync().ConfigureAwait(false);
        metrics.Add();
        return Answers.Success(context.Request);
    }

    private async Task<ReadOnlyMemory<byte>> ReceiveExportAsync(HttpContext context, RequestMemory memory)
    {
        var body = await BodyOf(context, memory).ReadAsync().ConfigureAwait(false);
        await memory.AddWorkAsync(WorkEstimate.OfExport(body)).ConfigureAwait(false);

        using var stream = new MemoryStream(body.Array!, body.Offset, body.Count);
        var count = await receiver.ReceiveExportAsync(stream, context.RequestAborted).ConfigureAwait(false);
        return JsonSerializer.SerializeToUtf8Bytes(new { Records = count }, JsonFile.Options);
    }
}
