using System.Text.Json.Nodes;

namespace Stakeout.Tests.Support;

/// <summary><c>stakeout serve</c> as a process, on free loopback ports.</summary>
internal sealed class Served(Tool tool, ChildProcess process, Uri url, Uri grpcUrl) : IDisposable
{
    public ChildProcess Process => process;

    public Uri Url => url;

    public Uri GrpcUrl => grpcUrl;

    public HttpClient Http { get; } = new() { BaseAddress = url };

    public static Task<Served> StartAsync(TestDatabase database, params string[] options) =>
        StartAsync(new Tool(database), options);

    /// <summary>Disposes the tool with the server.</summary>
    public static async Task<Served> StartAsync(Tool tool, params string[] options)
    {
        var process = tool.Start(["serve", "--port", "0", "--grpc-port", "0", .. options]);
        await process.LineAsync("Ctrl+C");
        return new(
            tool,
            process,
            new((await process.LineAsync("Dashboard")).Split(' ')[^1]),
            new((await process.LineAsync("OTLP/gRPC")).Split(' ')[^1])
        );
    }

    public Task<HttpResponseMessage> PostAsync(string path, string body, string mediaType = "application/json") =>
        PostAsync(path, System.Text.Encoding.UTF8.GetBytes(body), mediaType);

    public Task<HttpResponseMessage> PostAsync(string path, byte[] body, string mediaType, string encoding = null)
    {
        var content = new ByteArrayContent(body) { Headers = { ContentType = new(mediaType) } };
        content.Headers.TryAddWithoutValidation("Content-Encoding", encoding ?? "identity");
        return Http.PostAsync(path, content);
    }

    public async Task<JsonNode> HealthAsync()
    {
        using var response = await Http.GetAsync("health");
        return JsonNode.Parse(await response.Content.ReadAsStringAsync());
    }

    public async Task<long> SpooledRecordsAsync() => (long)(await HealthAsync())["spooled_records"];

    /// <summary>Sends one gRPC message, and returns the call's status.</summary>
    public async Task<string> GrpcAsync(byte[] message, bool isGzip = false, string service = "trace.v1.TraceService")
    {
        byte[] frame =
        [
            isGzip ? (byte)1 : (byte)0,
            .. BitConverter.GetBytes(System.Net.IPAddress.HostToNetworkOrder(message.Length)),
            .. message,
        ];
        using var request = new HttpRequestMessage(
            HttpMethod.Post,
            new Uri(grpcUrl, $"opentelemetry.proto.collector.{service}/Export")
        )
        {
            Version = System.Net.HttpVersion.Version20,
            VersionPolicy = HttpVersionPolicy.RequestVersionExact,
            Content = new ByteArrayContent(frame) { Headers = { ContentType = new("application/grpc") } },
            Headers = { { "grpc-encoding", "gzip" } },
        };
        using var response = await Http.SendAsync(request);
        return response
            .Headers.Concat(response.TrailingHeaders)
            .Single(header => header.Key.Equals("grpc-status", StringComparison.OrdinalIgnoreCase))
            .Value.Single();
    }

    public void Dispose()
    {
        Http.Dispose();
        process.Dispose();
        tool.Dispose();
    }
}
