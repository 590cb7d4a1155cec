using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using Stakeout.Diagnostics;
using Stakeout.Otlp;

namespace Stakeout.Tests.Otlp;

/// <summary>A request as a collector gets it.</summary>
/// <param name="Head">The method, URL and version, then the headers in order of name, without the length.</param>
/// <param name="Message">The body, unframed and uncompressed.</param>
internal sealed record CollectedRequest(string[] Head, byte[] Message)
{
    public OtlpMessage Decoded => OtlpMessage.Request(Message);
}

/// <summary>An OTLP endpoint with no socket, for the exporter's <see cref="OtlpExporterOptions.HttpClientFactory"/>.</summary>
internal sealed class MemoryCollector : HttpMessageHandler
{
    public ConcurrentQueue<CollectedRequest> Requests { get; } = new();

    /// <summary>Makes the answer. Null means success.</summary>
    public Func<CollectedRequest, HttpResponseMessage> Answer { get; set; } = _ => null;

    /// <summary>Waits for cancellation instead of answering.</summary>
    public bool Hangs { get; set; }

    public CollectedRequest Only => Assert.Single(Requests);

    public static HttpResponseMessage HttpAnswer(int status, string mediaType = "application/x-protobuf", byte[] body = null) =>
        new((HttpStatusCode)status)
        {
            Content = new ByteArrayContent(body ?? []) { Headers = { ContentType = new(mediaType) } },
        };

    public static HttpResponseMessage GrpcAnswer(int status, string message = "", byte[] body = null)
    {
        var response = HttpAnswer(200, "application/grpc", [0, 0, 0, 0, (byte)(body?.Length ?? 0), .. body ?? []]);
        response.TrailingHeaders.Add("grpc-status", $"{status}");
        response.TrailingHeaders.Add("grpc-message", Uri.EscapeDataString(message));
        return response;
    }

    public HttpClient CreateClient() => new(this, disposeHandler: false);

    public OtlpExporterOptions Options(bool grpc = false, Action<OtlpExporterOptions> configure = null)
    {
        var options = new OtlpExporterOptions
        {
            Protocol = grpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf,
            Endpoint = new(grpc ? "http://collector.test:4317" : "http://collector.test:4318/v1/traces"),
            HttpClientFactory = CreateClient,
        };
        configure?.Invoke(options);
        return options;
    }

    public OtlpSink CreateSink(bool grpc = false, Action<OtlpExporterOptions> configure = null, FaultReporter faults = null)
    {
        var options = new StakeoutOptions { ServiceName = "app", EmitLegacyAttributes = true };
        faults ??= new FaultReporter(NullLogger.Instance, options.CreateSanitizer(), TimeProvider.System);
        var resource = ResourceBuilder.CreateDefault().AddAttributes([new(Attr.ServiceName, options.ServiceName)]).Build();
        return new OtlpSink(Options(grpc, configure), resource, options, faults);
    }

    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        SendAsync(request, cancellationToken).GetAwaiter().GetResult();

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        if (Hangs)
        {
            await Task.Delay(Timeout.Infinite, cancellationToken).ConfigureAwait(false);
        }

        var isGrpc = request.Content.Headers.ContentType.MediaType == "application/grpc";
        var body = await request.Content.ReadAsByteArrayAsync(cancellationToken).ConfigureAwait(false);
        var isCompressed = request.Content.Headers.ContentEncoding.Contains("gzip");
        if (isGrpc)
        {
            Assert.Equal(body.Length - 5, BinaryPrimitives.ReadInt32BigEndian(body.AsSpan(1)));
            isCompressed = body[0] == 1;
            body = body[5..];
        }

        var collected = new CollectedRequest(Head(request), isCompressed ? Decompress(body) : body);
        Requests.Enqueue(collected);
        return Answer(collected) ?? (isGrpc ? GrpcAnswer(0) : HttpAnswer(200));
    }

    private static string[] Head(HttpRequestMessage request)
    {
        var headers = request
            .Headers.NonValidated.Concat(request.Content.Headers.NonValidated)
            .Where(header => header.Key != "Content-Length")
            .Select(header => $"{header.Key}: {header.Value}");
        return [$"{request.Method} {request.RequestUri} {request.Version} {request.VersionPolicy}", .. headers.Order()];
    }

    private static byte[] Decompress(byte[] body)
    {
        using var gzip = new GZipStream(new MemoryStream(body), CompressionMode.Decompress);
        using var plain = new MemoryStream();
        gzip.CopyTo(plain);
        return plain.ToArray();
    }
}
