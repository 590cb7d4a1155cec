using System.Net;
using System.Text;

namespace Stakeout.Otlp;

/// <summary>
/// Sits between the exporter and its real client to learn why a request failed, since the exporter reports every failure
/// alike. What is retried follows the OTLP specification, except that a refused login or a wrong path keeps the records.
/// </summary>
internal sealed class OtlpStatusReader(HttpClient client, Uri endpoint) : HttpMessageHandler
{
    private const int GrpcPrefixBytes = 5;

    private CancellationToken _write;

    public Exception? Failure { get; private set; }

    public bool IsTooLarge { get; private set; }

    public string? PartialRejection { get; private set; }

    private string Server => endpoint.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);

    public void Reset(CancellationToken write) => (Failure, IsTooLarge, PartialRejection, _write) = (null, false, null, write);

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, cancellationToken).GetAwaiter().GetResult();

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        // A message that one HttpClient has sent cannot be given to another.
        var forwarded = new HttpRequestMessage(request.Method, request.RequestUri)
        {
            Content = request.Content,
            Version = request.Version,
            VersionPolicy = request.VersionPolicy,
        };
        foreach (var (name, values) in request.Headers.NonValidated)
        {
            forwarded.Headers.TryAddWithoutValidation(name, values);
        }

        try
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _write);
            var response = await client.SendAsync(forwarded, either.Token).ConfigureAwait(false);
            Read(response, await response.Content.ReadAsByteArrayAsync(either.Token).ConfigureAwait(false));
            return response;
        }
        catch (Exception e)
        {
            Failure = new SinkException(
                $"The OTLP endpoint {Server} cannot be reached: {e.Message} Check OTEL_EXPORTER_OTLP_ENDPOINT, and that OTEL_EXPORTER_OTLP_PROTOCOL (grpc or http/protobuf) suits its port.",
                e
            );
            throw;
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            client.Dispose();
        }

        base.Dispose(disposing);
    }

    private static string? GrpcHeader(HttpResponseMessage response, string name) =>
        response.TrailingHeaders.TryGetValues(name, out var values) || response.Headers.TryGetValues(name, out values)
            ? values.FirstOrDefault()
            : null;

    /// <summary>Reads ExportTraceServiceResponse, whose only field holds a count of rejected spans and a message.</summary>
    private static string? ReadPartialSuccess(ReadOnlySpan<byte> body)
    {
        if (
            body is not [0x0A, ..]
            || !TakeField(ref body, out _)
            || body is not [0x08, ..]
            || !TakeField(ref body, out var rejected)
            || rejected == 0
        )
        {
            return null;
        }

        return $"It rejected {rejected} spans. {(body is [0x12, ..] && TakeField(ref body, out _) ? Encoding.UTF8.GetString(body) : "")}";

        // Passes a tag and the varint after it.
        static bool TakeField(ref ReadOnlySpan<byte> bytes, out long value)
        {
            value = 0;
            for (var i = 1; i < Math.Min(bytes.Length, 10); i++)
            {
                value |= (long)(bytes[i] & 0x7F) << (7 * (i - 1));
                if (bytes[i] < 0x80)
                {
                    bytes = bytes[(i + 1)..];
                    return true;
                }
            }

            return false;
        }
    }

    private void Read(HttpResponseMessage response, byte[] body)
    {
        var grpc = GrpcHeader(response, "grpc-status");
        var detail = Uri.UnescapeDataString(GrpcHeader(response, "grpc-message") ?? "");
        if (response.IsSuccessStatusCode && grpc is null or "0")
        {
            PartialRejection = ReadPartialSuccess(body.AsSpan(Math.Min(body.Length, grpc is null ? 0 : GrpcPrefixBytes)));
            return;
        }

        var answer =
            $"The OTLP endpoint {Server} answered {(grpc is null ? $"HTTP {(int)response.StatusCode}" : $"gRPC status {grpc} {detail}".TrimEnd())}.";
        IsTooLarge =
            response.StatusCode == HttpStatusCode.RequestEntityTooLarge
            || (
                grpc == "8"
                && (detail.Contains("larger", StringComparison.Ordinal) || detail.Contains("size", StringComparison.Ordinal))
            );
        Failure = ((int)response.StatusCode, grpc) switch
        {
            _ when IsTooLarge => new RecordRejectedException($"{answer} The request is too large for it."),
            (400, null) when response.Content.Headers.ContentType?.MediaType is "application/x-protobuf" =>
                new RecordRejectedException(answer),
            (_, "3") => new RecordRejectedException(answer),
            (401 or 403, _) or (_, "7" or "16") => new SinkException(
                $"{answer} It does not accept the credentials: check OTEL_EXPORTER_OTLP_HEADERS."
            ),
            (400 or 404 or 405 or 415, _) or (_, "12") => new SinkException(
                $"{answer} Check OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL."
            ),
            _ => new SinkException(answer)
            {
                RetryAfter = response.Headers.RetryAfter?.Delta ?? response.Headers.RetryAfter?.Date - DateTimeOffset.UtcNow,
            },
        };
    }
}
