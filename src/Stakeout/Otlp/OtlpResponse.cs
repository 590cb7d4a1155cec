using System.Net;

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
    private const string GrpcOk = "0";
    private const string GrpcInvalidArgument = "3";
    private const string GrpcPermissionDenied = "7";
    private const string GrpcResourceExhausted = "8";
    private const string GrpcUnimplemented = "12";
    private const string GrpcUnauthenticated = "16";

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

    private bool BlamesRecords
    {
        get
        {
            if (_grpcStatus is not null)
            {
                return _grpcStatus == GrpcInvalidArgument;
            }

            // A 400 in any other format comes from something that is no collector, such as a gRPC port or a proxy.
            var isFromCollector = response.Content.Headers.ContentType?.MediaType == OtlpClient.ProtobufMediaType;
            return _httpStatus == HttpStatusCode.BadRequest && isFromCollector;
        }
    }

    private bool BlamesCredentials =>
        _httpStatus is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden
        || _grpcStatus is GrpcPermissionDenied or GrpcUnauthenticated;

    private bool BlamesAddress =>
        _httpStatus
            is HttpStatusCode.BadRequest
                or HttpStatusCode.NotFound
                or HttpStatusCode.MethodNotAllowed
                or HttpStatusCode.UnsupportedMediaType
        || _grpcStatus == GrpcUnimplemented;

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
            return new ExportOutcome.Unclear($"The OTLP endpoint {server} answered without a gRPC status.");
        }

        var prefixBytes = isGrpc ? OtlpClient.GrpcPrefixBytes : 0;
        var message = body.AsSpan(Math.Min(body.Length, prefixBytes));
        if (message.Length > maxBodyBytes)
        {
            return new ExportOutcome.Unclear($"The answer of the OTLP endpoint {server} is larger than MaxResponseSizeBytes.");
        }

        return new ExportOutcome.Taken(PartialSuccess.Describe(message));
    }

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
        var status = _grpcStatus is null ? $"HTTP {(int)_httpStatus}" : $"gRPC status {_grpcStatus} {_grpcMessage}";
        var answer = $"The OTLP endpoint {server} answered {status.TrimEnd()}.";
        if (IsTooLarge)
        {
            return new ExportOutcome.TooLarge(new RecordRejectedException($"{answer} The request is too large for it."));
        }

        return new ExportOutcome.Failed(ErrorFor(answer));
    }

    private Exception ErrorFor(string answer)
    {
        if (BlamesRecords)
        {
            return new RecordRejectedException(answer);
        }

        if (BlamesCredentials)
        {
            return new SinkException($"{answer} It does not accept the credentials: check OTEL_EXPORTER_OTLP_HEADERS.");
        }

        if (BlamesAddress)
        {
            return new SinkException($"{answer} Check OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL.");
        }

        return new SinkException(answer) { RetryAfter = RetryAfter };
    }
}
