using System.Net;
using System.Text;
using Stakeout.Delivery;
using Stakeout.Privacy;

namespace Stakeout.Otlp;

/// <summary>What an endpoint's answer means for the records that were sent.</summary>
/// <remarks>
/// What is retried follows the OTLP specification, except that a refused login or a wrong path keeps the records.
/// </remarks>
/// <param name="response">An answer that has been read to its end, so that its trailers are there.</param>
/// <param name="body">Its body.</param>
/// <param name="server">Names the endpoint without its path or credentials.</param>
internal sealed class OtlpResponse(HttpResponseMessage response, byte[] body, string server)
{
    public const string AddressAdvice = "Check OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL.";

    public const string CredentialsAdvice = "It does not accept the credentials: check OTEL_EXPORTER_OTLP_HEADERS.";

    private const int MaxShownChars = 200;
    private const string GrpcOk = "0";
    private const string GrpcNotFound = "5";
    private const string GrpcPermissionDenied = "7";
    private const string GrpcResourceExhausted = "8";
    private const string GrpcUnimplemented = "12";
    private const string GrpcUnauthenticated = "16";

    // Cancelled, deadline exceeded, aborted, out of range, unavailable and data loss.
    private static readonly string[] GrpcRetryable = ["1", "4", "10", "11", "14", "15"];

    private readonly HttpStatusCode _httpStatus = response.StatusCode;
    private readonly string? _grpcStatus = Header(response, "grpc-status");
    private readonly string _grpcMessage = Uri.UnescapeDataString(Header(response, "grpc-message") ?? "");

    private bool IsTooLarge
    {
        get
        {
            if (_httpStatus == HttpStatusCode.RequestEntityTooLarge)
            {
                return true;
            }

            // gRPC has one status for a message that is too large and for a server that is too busy.
            var speaksOfSize =
                _grpcMessage.Contains("larger", StringComparison.Ordinal)
                || _grpcMessage.Contains("size", StringComparison.Ordinal);
            return _grpcStatus == GrpcResourceExhausted && speaksOfSize;
        }
    }

    private bool IsRetryable
    {
        get
        {
            if (_grpcStatus is null)
            {
                return _httpStatus
                    is HttpStatusCode.RequestTimeout
                        or HttpStatusCode.TooManyRequests
                        or HttpStatusCode.BadGateway
                        or HttpStatusCode.ServiceUnavailable
                        or HttpStatusCode.GatewayTimeout;
            }

            // A server that can recover says when, in the details of its status.
            var canRecover = _grpcStatus == GrpcResourceExhausted && Header(response, "grpc-status-details-bin") is not null;
            return canRecover || GrpcRetryable.Contains(_grpcStatus);
        }
    }

    private bool BlamesCredentials =>
        _httpStatus
            is HttpStatusCode.Unauthorized
                or HttpStatusCode.PaymentRequired
                or HttpStatusCode.ProxyAuthenticationRequired
        || _grpcStatus == GrpcUnauthenticated;

    private bool BlamesAddress =>
        _httpStatus
            is (>= HttpStatusCode.MultipleChoices and < HttpStatusCode.BadRequest)
                or HttpStatusCode.NotFound
                or HttpStatusCode.MethodNotAllowed
                or HttpStatusCode.UnsupportedMediaType
        || _grpcStatus is GrpcNotFound or GrpcUnimplemented;

    /// <summary>The start of a body that is text, in brackets. It often names the cause.</summary>
    private string Explanation
    {
        get
        {
            var isText = response.Content.Headers.ContentType?.MediaType is "text/plain" or "application/json";
            if (!isText || body.Length == 0)
            {
                return "";
            }

            // Redacted before it is cut, since the start of a secret would no longer be recognised.
            var text = Secrets.Redact(Encoding.UTF8.GetString(body)).ReplaceLineEndings(" ").Trim();
            return $"({SafeText.Cut(text, MaxShownChars)})";
        }
    }

    private TimeSpan? RetryAfter
    {
        get
        {
            var header = response.Headers.RetryAfter;
            return header?.Delta ?? (header?.Date - DateTimeOffset.UtcNow);
        }
    }

    public ExportOutcome Judge(bool isGrpc, int maxBodyBytes)
    {
        var isGrpcRefusal = isGrpc && _grpcStatus is not (null or GrpcOk);
        if (!response.IsSuccessStatusCode || isGrpcRefusal)
        {
            return JudgeRefusal();
        }

        if (isGrpc && _grpcStatus is null)
        {
            return Outage($"The OTLP endpoint {server} answered without a gRPC status. {AddressAdvice}");
        }

        // A web app answers any path with its page, as a proxy does with its login form.
        if (response.Content.Headers.ContentType?.MediaType == "text/html" && body.Length > 0)
        {
            return Outage($"The OTLP endpoint {server} answered with a web page. {AddressAdvice}");
        }

        var prefixBytes = isGrpc ? OtlpClient.GrpcPrefixBytes : 0;
        var message = body.AsSpan(Math.Min(body.Length, prefixBytes));
        if (message.Length > maxBodyBytes)
        {
            return new ExportOutcome.Taken("What it said of that is larger than MaxResponseSizeBytes.");
        }

        return new ExportOutcome.Taken(PartialSuccess.Describe(message));
    }

    private static ExportOutcome.Failed Outage(string message) => new(new SinkException(message));

    // A gRPC answer without a body has its status among the headers.
    private static string? Header(HttpResponseMessage response, string name)
    {
        if (response.TrailingHeaders.TryGetValues(name, out var values) || response.Headers.TryGetValues(name, out values))
        {
            return values.FirstOrDefault();
        }

        return null;
    }

    private ExportOutcome JudgeRefusal()
    {
        var status = _grpcStatus is null
            ? $"HTTP {(int)_httpStatus} {Explanation}"
            : $"gRPC status {_grpcStatus} {_grpcMessage}";
        var answer = $"The OTLP endpoint {server} answered {status.TrimEnd()}.";
        if (IsTooLarge)
        {
            return new ExportOutcome.Refused($"{answer} The request is too large for it.", IsTooLarge: true);
        }

        if (_httpStatus == HttpStatusCode.Forbidden || _grpcStatus == GrpcPermissionDenied)
        {
            return new ExportOutcome.Forbidden(answer);
        }

        if (BlamesCredentials)
        {
            return Outage($"{answer} {CredentialsAdvice}");
        }

        if (BlamesAddress)
        {
            return Outage($"{answer} {AddressAdvice}");
        }

        if (IsRetryable)
        {
            return new ExportOutcome.Failed(new SinkException(answer) { RetryAfter = RetryAfter });
        }

        // By the protocol this is final, but some servers answer so at their rate limit.
        if (_grpcStatus == GrpcResourceExhausted)
        {
            return new ExportOutcome.Failed(new UnclearFailureException(answer));
        }

        return new ExportOutcome.Refused(answer);
    }
}
