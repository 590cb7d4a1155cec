using System.Text;
using System.Text.Json;
using Google.Protobuf;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Receiving.Wire;
using Stakeout.Collector.Spans;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Collector.Receiving;

/// <summary>Answers OTLP over HTTP, and uploads of Stakeout's export format. Thread-safe.</summary>
internal sealed class HttpIngest(Receiver receiver, StakeoutOptions options, ILogger<Receiver> logger)
{
    // No page of another site can send these media types without the browser asking first, which this server never allows.
    private static readonly string[] TraceMediaTypes = [Refusals.Protobuf, Refusals.Json];
    private static readonly string[] ExportMediaTypes = ["application/x-ndjson", "application/jsonl", Refusals.Json];

    /// <summary>Stores a request's body, and returns the body of the answer.</summary>
    private delegate Task<byte[]> Receive(MemoryStream body, CancellationToken cancellationToken);

    public Task AnswerTracesAsync(HttpContext context)
    {
        var isProtobuf = context.Request.MediaType() == Refusals.Protobuf;
        return AnswerAsync(context, TraceMediaTypes, isProtobuf ? ReceiveProtobufAsync : ReceiveJsonAsync);
    }

    public Task AnswerExportAsync(HttpContext context) => AnswerAsync(context, ExportMediaTypes, ReceiveExportAsync);

    private static bool IsSupported(HttpRequest request, string[] mediaTypes)
    {
        var encoding = request.Headers.ContentEncoding.ToString().ToLowerInvariant();
        return mediaTypes.Contains(request.MediaType()) && encoding is "" or "gzip" or "identity";
    }

    /// <summary>Null for a fault of the collector's own, which is left to the web server.</summary>
    private static int? StatusFor(Exception error) =>
        error switch
        {
            SinkException or TimeoutException => StatusCodes.Status503ServiceUnavailable,
            InputException { IsTooLarge: true } => StatusCodes.Status413PayloadTooLarge,
            InputException or InvalidProtocolBufferException or RecordRejectedException => StatusCodes.Status400BadRequest,
            _ => null,
        };

    private static string Explain(Exception error)
    {
        if (error is InvalidProtocolBufferException)
        {
            return $"The body is not an OTLP request, or is nested more than 100 deep. {error.Message}";
        }

        return error.Message;
    }

    private static Memory<byte> Bytes(MemoryStream body) => body.GetBuffer().AsMemory(0, (int)body.Length);

    private async Task AnswerAsync(HttpContext context, string[] mediaTypes, Receive receive)
    {
        var request = context.Request;
        if (!IsSupported(request, mediaTypes))
        {
            var advice = $"Send Content-Type {string.Join(" or ", mediaTypes)}, plain or with gzip.";
            await context.RefuseAsync(StatusCodes.Status415UnsupportedMediaType, advice).ConfigureAwait(false);
            return;
        }

        try
        {
            var aborted = context.RequestAborted;
            using var body = await RequestBodies.ReadAsync(request, options.TimeProvider, aborted).ConfigureAwait(false);
            var answer = await receive(body, aborted).ConfigureAwait(false);
            context.Response.ContentType = request.AnswerMediaType();
            context.Response.ContentLength = answer.Length;
            await context.Response.Body.WriteAsync(answer).ConfigureAwait(false);
        }
        catch (Exception e) when (StatusFor(e) is { } status)
        {
            var message = Secrets.Redact(Explain(e));
            ReceivingLog.RequestRefused(logger, status, message);
            await context.RefuseAsync(status, message).ConfigureAwait(false);
        }
    }

    private async Task<byte[]> ReceiveProtobufAsync(MemoryStream body, CancellationToken cancellationToken)
    {
        var request = TraceRequest.Parser.ParseFrom(Bytes(body).Span);
        var rejections = await receiver.ReceiveAsync(ProtobufSpans.Read(request), cancellationToken).ConfigureAwait(false);
        return rejections.ToResponse().ToByteArray();
    }

    private async Task<byte[]> ReceiveJsonAsync(MemoryStream body, CancellationToken cancellationToken)
    {
        using var document = JsonSplitter.Parse(Bytes(body), "The body", 1);
        var request = document.RootElement;

        // Protobuf's JSON mapping leaves out an empty list, so this is how a request without spans looks.
        var isEmpty = request.IsObject() && !request.Members().Any();
        if (!isEmpty && !OtlpJsonSpans.Matches(request))
        {
            throw new InputException("The body is not an OTLP request: it has no resourceSpans.");
        }

        var rejections = await receiver.ReceiveAsync(OtlpJsonSpans.Read(request), cancellationToken).ConfigureAwait(false);
        return Encoding.UTF8.GetBytes(JsonFormatter.Default.Format(rejections.ToResponse()));
    }

    private async Task<byte[]> ReceiveExportAsync(MemoryStream body, CancellationToken cancellationToken)
    {
        var count = await receiver.ReceiveExportAsync(body, cancellationToken).ConfigureAwait(false);
        return JsonSerializer.SerializeToUtf8Bytes(new { Records = count }, JsonFile.Options);
    }
}
