using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Collector.Receiving;

/// <summary>Answers OTLP over HTTP and gRPC, and uploads of Stakeout's export format. Thread-safe.</summary>
internal sealed class HttpIngest(
    Receiver receiver,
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
    private delegate Task<ReadOnlyMemory<byte>> Receive(HttpRequest request, CancellationToken cancellationToken);

    public Task AnswerTracesAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, ReceiveTracesAsync);

    public Task AnswerLogsAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, ReceiveLogsAsync);

    public Task AnswerMetricsAsync(HttpContext context) => AnswerAsync(context, OtlpMediaTypes, DiscardMetricsAsync);

    public Task AnswerExportAsync(HttpContext context) => AnswerAsync(context, ExportMediaTypes, ReceiveExportAsync);

    private static bool IsSupported(HttpRequest request, string[] mediaTypes)
    {
        var encoding = request.IsGrpc() ? request.Headers.GrpcEncoding : request.Headers.ContentEncoding;
        var isKnownEncoding = encoding.ToString().ToLowerInvariant() is "" or "gzip" or "identity";
        var mediaType = request.IsGrpc() ? Refusals.Protobuf : request.MediaType();
        return isKnownEncoding && mediaTypes.Contains(mediaType);
    }

    /// <summary>Null for a fault of the collector's own, which is left to the web server.</summary>
    private static int? StatusFor(Exception error) =>
        error switch
        {
            SinkException or TimeoutException => StatusCodes.Status503ServiceUnavailable,
            InputException { IsTooLarge: true } => StatusCodes.Status413PayloadTooLarge,
            InputException or RecordRejectedException => StatusCodes.Status400BadRequest,
            _ => null,
        };

    private static JsonDocument ParseJson(ArraySegment<byte> body, Func<JsonElement, bool> matches, string listName)
    {
        var document = JsonSplitter.Parse(body, "The body", 1);
        var request = document.RootElement;

        // Protobuf's JSON mapping leaves out an empty list, so this is how an empty request looks.
        var isEmpty = request.IsObject() && !request.Members().Any();
        if (isEmpty || matches(request))
        {
            return document;
        }

        document.Dispose();
        throw new InputException($"The body is not an OTLP request: it has no {listName}.");
    }

    private async Task AnswerAsync(HttpContext context, string[] mediaTypes, Receive receive)
    {
        if (!IsSupported(context.Request, mediaTypes))
        {
            var advice = $"Send Content-Type {string.Join(" or ", mediaTypes)}, plain or with gzip.";
            await RefuseAsync(context, StatusCodes.Status415UnsupportedMediaType, advice).ConfigureAwait(false);
            return;
        }

        try
        {
            var answer = await receive(context.Request, context.RequestAborted).ConfigureAwait(false);
            await context.AnswerAsync(answer).ConfigureAwait(false);
        }
        catch (Exception e) when (StatusFor(e) is { } status)
        {
            await RefuseAsync(context, status, Secrets.Redact(e.Message)).ConfigureAwait(false);
        }
    }

    private Task RefuseAsync(HttpContext context, int status, string message)
    {
        refused.Add(status);
        ReceivingLog.RequestRefused(logger, status, message);
        return context.RefuseAsync(status, message);
    }

    private async Task<ReadOnlyMemory<byte>> ReceiveTracesAsync(HttpRequest request, CancellationToken cancellationToken)
    {
        var body = await RequestBodies.ReadAsync(request, options.TimeProvider, cancellationToken).ConfigureAwait(false);
        using var json = request.IsProtobuf() ? null : ParseJson(body, OtlpJsonSpans.Matches, "resourceSpans");
        var spans = json is null ? ProtobufSpans.Read(body) : OtlpJsonSpans.Read(json.RootElement);
        var rejections = await receiver.ReceiveAsync(spans, cancellationToken).ConfigureAwait(false);
        return Answers.Success(request, rejections, "rejectedSpans");
    }

    private async Task<ReadOnlyMemory<byte>> ReceiveLogsAsync(HttpRequest request, CancellationToken cancellationToken)
    {
        var body = await RequestBodies.ReadAsync(request, options.TimeProvider, cancellationToken).ConfigureAwait(false);
        using var json = request.IsProtobuf() ? null : ParseJson(body, OtlpJsonLogs.Matches, "resourceLogs");
        var logs = json is null ? ProtobufLogs.Read(body) : OtlpJsonLogs.Read(json.RootElement);
        var rejections = await receiver.ReceiveLogsAsync(logs, cancellationToken).ConfigureAwait(false);
        return Answers.Success(request, rejections, "rejectedLogRecords");
    }

    private async Task<ReadOnlyMemory<byte>> DiscardMetricsAsync(HttpRequest request, CancellationToken cancellationToken)
    {
        await request.Body.CopyToAsync(Stream.Null, cancellationToken).ConfigureAwait(false);
        metrics.Add();
        return Answers.Success(request);
    }

    private async Task<ReadOnlyMemory<byte>> ReceiveExportAsync(HttpRequest request, CancellationToken cancellationToken)
    {
        var body = await RequestBodies.ReadAsync(request, options.TimeProvider, cancellationToken).ConfigureAwait(false);
        using var stream = new MemoryStream(body.Array!, body.Offset, body.Count);
        var count = await receiver.ReceiveExportAsync(stream, cancellationToken).ConfigureAwait(false);
        return JsonSerializer.SerializeToUtf8Bytes(new { Records = count }, JsonFile.Options);
    }
}
