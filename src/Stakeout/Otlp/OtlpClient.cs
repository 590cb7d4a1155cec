using System.Buffers.Binary;
using System.IO.Compression;
using System.Net;
using System.Net.Http.Headers;
using System.Numerics;
using OpenTelemetry.Exporter;

namespace Stakeout.Otlp;

/// <summary>Posts trace requests over gRPC or HTTP, once each, as the exporter's options say.</summary>
/// <remarks>
/// The <see cref="HttpClient"/> comes from the options. OpenTelemetry's default one has the time-out, and the certificates
/// that the standard variables name. The protocols are described at https://opentelemetry.io/docs/specs/otlp/.
/// </remarks>
internal sealed class OtlpClient : IDisposable
{
    /// <summary>Before each gRPC message: one byte that says whether it is compressed, then its length.</summary>
    public const int GrpcPrefixBytes = 5;

    public const string ProtobufMediaType = "application/x-protobuf";

    private const string GrpcMethod = "opentelemetry.proto.collector.trace.v1.TraceService/Export";

    private readonly bool _isGrpc;
    private readonly bool _isCompressed;
    private readonly Uri _url;
    private readonly string _server;
    private readonly Dictionary<string, string> _headers;
    private readonly int _timeoutMs;
    private readonly int _maxRequestBytes;
    private readonly int _maxResponseBytes;
    private readonly HttpClient _http;

    // Kept between requests, since most are large enough for the large object heap.
    private byte[] _grpcBody = [];

    /// <exception cref="ArgumentException">The headers are wrong.</exception>
    public OtlpClient(OtlpExporterOptions options)
    {
        _isGrpc = options.Protocol switch
        {
            OtlpExportProtocol.Grpc => true,
            OtlpExportProtocol.HttpProtobuf => false,
            _ => throw new NotSupportedException($"Protocol {options.Protocol} is not supported."),
        };
        _isCompressed = options.Compression == OtlpExportCompression.GZip;
        _url = _isGrpc ? WithGrpcMethod(options.Endpoint) : options.Endpoint;
        _server = options.Endpoint.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);
        _headers = OtlpHeaders.From(options);
        _timeoutMs = options.TimeoutMilliseconds;
        _maxRequestBytes = options.MaxRequestSizeBytes;
        _maxResponseBytes = options.MaxResponseSizeBytes;
        _http = options.HttpClientFactory();
    }

    /// <summary>Blocks until the endpoint has answered, or cannot be reached.</summary>
    public ExportOutcome Export(ReadOnlyMemory<byte> message, CancellationToken cancellationToken)
    {
        if (message.Length > _maxRequestBytes)
        {
            return new ExportOutcome.Refused(
                $"A request of {message.Length} bytes is larger than MaxRequestSizeBytes.",
                IsTooLarge: true
            );
        }

        using var request = new HttpRequestMessage(HttpMethod.Post, _url);
        var wrongHeader = AddHeaders(request);
        if (wrongHeader is not null)
        {
            var explanation = $"The header '{wrongHeader}' cannot be sent: check OTEL_EXPORTER_OTLP_HEADERS.";
            return new ExportOutcome.Failed(new SinkException(explanation));
        }

        if (_isGrpc)
        {
            SetGrpcBody(request, message);
        }
        else
        {
            SetHttpBody(request, message);
        }

        return SendAsync(request, cancellationToken).GetAwaiter().GetResult();
    }

    public void Dispose() => _http.Dispose();

    private static Uri WithGrpcMethod(Uri endpoint)
    {
        var url = endpoint.AbsoluteUri;
        if (url.TrimEnd('/').EndsWith(GrpcMethod, StringComparison.OrdinalIgnoreCase))
        {
            return endpoint;
        }

        var separator = url.EndsWith('/') ? "" : "/";
        return new Uri(url + separator + GrpcMethod);
    }

    private static ReadOnlyMemory<byte> Compress(ReadOnlyMemory<byte> message)
    {
        using var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Fastest, leaveOpen: true))
        {
            gzip.Write(message.Span);
        }

        return compressed.GetBuffer().AsMemory(0, (int)compressed.Length);
    }

    /// <summary>Returns the name of a header that HTTP does not allow, if there is one. Its value may be a secret.</summary>
    private string? AddHeaders(HttpRequestMessage request)
    {
        foreach (var (name, value) in _headers)
        {
            try
            {
                request.Headers.Add(name, value);
            }
            catch (Exception e) when (e is FormatException or InvalidOperationException or ArgumentException)
            {
                return name;
            }
        }

        return null;
    }

    private void SetHttpBody(HttpRequestMessage request, ReadOnlyMemory<byte> message)
    {
        request.Content = new ReadOnlyMemoryContent(_isCompressed ? Compress(message) : message);
        request.Content.Headers.ContentType = new MediaTypeHeaderValue(ProtobufMediaType);
        if (_isCompressed)
        {
            request.Content.Headers.ContentEncoding.Add("gzip");
        }
    }

    private void SetGrpcBody(HttpRequestMessage request, ReadOnlyMemory<byte> message)
    {
        request.Version = HttpVersion.Version20;
        request.VersionPolicy = HttpVersionPolicy.RequestVersionExact;
        request.Headers.TryAddWithoutValidation("TE", "trailers");
        if (_isCompressed)
        {
            message = Compress(message);
            request.Headers.Remove("grpc-encoding");
            request.Headers.TryAddWithoutValidation("grpc-encoding", "gzip");
        }

        var length = GrpcPrefixBytes + message.Length;
        if (_grpcBody.Length < length)
        {
            _grpcBody = new byte[BitOperations.RoundUpToPowerOf2((uint)length)];
        }

        _grpcBody[0] = Convert.ToByte(_isCompressed);
        BinaryPrimitives.WriteInt32BigEndian(_grpcBody.AsSpan(1), message.Length);
        message.CopyTo(_grpcBody.AsMemory(GrpcPrefixBytes));
        request.Content = new ByteArrayContent(_grpcBody, offset: 0, length);
        request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/grpc");
    }

    private async Task<ExportOutcome> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        // As in OpenTelemetry's exporter, a request over HTTP has only its client's own time-out.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        if (_isGrpc && _timeoutMs > 0)
        {
            deadline.CancelAfter(_timeoutMs);
        }

        try
        {
            using var response = await _http.SendAsync(request, deadline.Token).ConfigureAwait(false);
            var body = await response.Content.ReadAsByteArrayAsync(deadline.Token).ConfigureAwait(false);
            return new OtlpResponse(response, body, _server).Judge(_isGrpc, _maxResponseBytes);
        }
        catch (Exception e)
        {
            var explanation =
                $"The OTLP endpoint {_server} cannot be reached: {e.Message} Check OTEL_EXPORTER_OTLP_ENDPOINT, "
                + "and that OTEL_EXPORTER_OTLP_PROTOCOL (grpc or http/protobuf) suits its port.";
            return new ExportOutcome.Failed(new SinkException(explanation, e));
        }
    }
}
