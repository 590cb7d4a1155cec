using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Exporter;

namespace Stakeout.Tests.Otlp;

/// <summary>Variables are written without their prefix, as "NAME=value NAME=value".</summary>
public sealed class OtlpSettingsTests : IDisposable
{
    private const string Prefix = "OTEL_EXPORTER_OTLP_";
    private const string GrpcMethod = "opentelemetry.proto.collector.trace.v1.TraceService/Export";

    private readonly MemoryCollector _collector = new();

    public void Dispose() => _collector.Dispose();

    [Theory]
    [InlineData("", "http://localhost:4317/" + GrpcMethod)]
    [InlineData("ENDPOINT=https://a.test", "https://a.test/" + GrpcMethod)]
    [InlineData("PROTOCOL=http/protobuf", "http://localhost:4318/v1/traces")]
    [InlineData("PROTOCOL=grpc TRACES_PROTOCOL=http/protobuf ENDPOINT=http://a.test/base/", "http://a.test/base/v1/traces")]
    [InlineData("PROTOCOL=http/protobuf ENDPOINT=http://a.test/v1/traces", "http://a.test/v1/traces")]
    [InlineData("PROTOCOL=http/protobuf ENDPOINT=http://a.test TRACES_ENDPOINT=http://b.test/own", "http://b.test/own")]
    public async Task Variables_choose_the_URL(string variables, string url) =>
        Assert.StartsWith($"POST {url} ", (await SendAsync(variables)).Head[0]);

    [Theory]
    [InlineData("http://code.test", "http://code.test/v1/traces")]
    [InlineData("http://code.test/own", "http://code.test/own")]
    public async Task An_endpoint_in_code_wins(string endpoint, string url)
    {
        var request = await SendAsync("PROTOCOL=http/protobuf ENDPOINT=http://a.test", options =>
            options.Endpoint = new(endpoint)
        );

        Assert.StartsWith($"POST {url} ", request.Head[0]);
    }

    [Theory]
    [InlineData("HEADERS=x-team=blue", "x-team: blue")]
    [InlineData("COMPRESSION=gzip", "grpc-encoding: gzip")]
    public async Task Variables_set_headers(string variables, string header) =>
        Assert.Contains(header, (await SendAsync(variables)).Head);

    [Fact]
    public async Task A_variable_sets_the_time_out()
    {
        var timeout = 0;

        await SendAsync("TIMEOUT=65432", options => timeout = options.TimeoutMilliseconds);

        Assert.Equal(65432, timeout);
    }

    [Theory]
    [InlineData("PROTOCOL=json", "PROTOCOL is 'json'. Use grpc or http/protobuf.")]
    [InlineData("TRACES_COMPRESSION=zstd", "TRACES_COMPRESSION is 'zstd'. Use gzip or none.")]
    [InlineData("TIMEOUT=0", "TIMEOUT is '0'. Give it in milliseconds, such as 10000.")]
    [InlineData("TIMEOUT=5s", "TIMEOUT is '5s'. Give it in milliseconds, such as 10000.")]
    [InlineData("ENDPOINT=ftp://a.test", "ENDPOINT is not an http or https URL. Write it like http://localhost:4317.")]
    [InlineData("HEADERS=key", "HEADERS is not a list of name=value pairs separated by commas.")]
    [InlineData("HEADERS=a=1,a=2", "HEADERS is not a list of name=value pairs separated by commas.")]
    public async Task A_wrong_variable_is_named_at_the_start(string variables, string message)
    {
        var error = await Assert.ThrowsAnyAsync<Exception>(() => SendAsync(variables));

        Assert.Contains(Prefix + message, error.Message);
    }

    private async Task<CollectedRequest> SendAsync(string variables, Action<OtlpExporterOptions> configure = null)
    {
        var pairs = variables
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(pair => pair.Split('=', count: 2))
            .ToDictionary(pair => Prefix + pair[0], pair => pair[1]);
        await using var rig = new Rig(build: stakeout =>
        {
            stakeout.Services.AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection(pairs).Build());
            stakeout.AddOtlp(options =>
            {
                options.HttpClientFactory = _collector.CreateClient;
                configure?.Invoke(options);
            });
        });
        rig.Monitor.StartRun("run").Dispose();
        await rig.RunsAsync();
        return _collector.Only;
    }
}
