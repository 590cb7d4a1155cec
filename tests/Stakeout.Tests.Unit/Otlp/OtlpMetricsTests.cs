using System.Text;
using Stakeout.Tests.Hosting;

namespace Stakeout.Tests.Otlp;

public sealed class OtlpMetricsTests : IAsyncDisposable
{
    private const string Http = "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf OTEL_EXPORTER_OTLP_ENDPOINT=http://a.test/base ";

    private readonly TestApp _app = new();
    private readonly MemoryCollector _collector = new();

    private IEnumerable<CollectedRequest> MetricRequests => _collector.Requests.Where(IsOfMetrics);

    public async ValueTask DisposeAsync()
    {
        await _app.DisposeAsync();
        _collector.Dispose();
    }

    [Theory]
    [InlineData(Http + "Stakeout:OtlpMetrics=true", "http://a.test/base/v1/metrics")]
    [InlineData(Http + "OTEL_METRICS_EXPORTER=otlp", "http://a.test/base/v1/metrics")]
    [InlineData(
        Http + "Stakeout:OtlpMetrics=true OTEL_EXPORTER_OTLP_METRICS_ENDPOINT=http://b.test/metrics",
        "http://b.test/metrics"
    )]
    [InlineData(
        "Stakeout:OtlpMetrics=true OTEL_EXPORTER_OTLP_ENDPOINT=http://a.test",
        "http://a.test/opentelemetry.proto.collector.metrics"
    )]
    public async Task On_request_a_short_job_sends_its_metrics_as_it_ends(string settings, string url)
    {
        await RunJobAsync(settings);

        await Checks.UntilAsync(() => MetricRequests.Any());
        var request = MetricRequests.Last();
        Assert.StartsWith($"POST {url}", request.Head[0]);
        Assert.Matches("(?s)service.name.*shop.*gen_ai.client.token.usage", Encoding.Latin1.GetString(request.Message));
    }

    [Theory]
    [InlineData(Http)]
    [InlineData(Http + "OTEL_METRICS_EXPORTER=otlp Stakeout:OtlpMetrics=false")]
    public async Task Otherwise_only_spans_are_sent(string settings)
    {
        await RunJobAsync(settings);

        Assert.NotEmpty(_collector.Requests);
        Assert.Empty(MetricRequests);
    }

    [Theory]
    [InlineData("METRICS_ENDPOINT=http://b.test/metrics", "http://b.test/metrics", null)]
    [InlineData("ENDPOINT=http://b.test HEADERS=x-key=general", "http://b.test/v1/metrics", "x-key: general")]
    [InlineData("TIMEOUT=9000", "http://a.test/v1/metrics", "x-key: traces")]
    public async Task The_key_for_spans_goes_to_no_other_server(string variables, string url, string key)
    {
        variables += " PROTOCOL=http/protobuf TRACES_ENDPOINT=http://a.test/v1/traces TRACES_HEADERS=x-key=traces";

        await RunJobAsync(
            "Stakeout:OtlpMetrics=true" + $" {variables}".Replace(" ", " OTEL_EXPORTER_OTLP_", StringComparison.Ordinal)
        );

        await Checks.UntilAsync(() => MetricRequests.Any());
        var head = MetricRequests.Last().Head;
        Assert.StartsWith($"POST {url} ", head[0]);
        Assert.Equal(key, head.SingleOrDefault(line => line.StartsWith("x-key", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task An_endpoint_that_hangs_does_not_fail_a_flush()
    {
        _collector.Hangs = true;
        await StartAsync(Http + "Stakeout:OtlpMetrics=true OTEL_EXPORTER_OTLP_TIMEOUT=60000");

        Assert.True((await _app.Monitor.FlushAsync()).Completed);
    }

    [Fact]
    public async Task An_endpoint_that_takes_no_metrics_is_logged()
    {
        _collector.Answer = request => IsOfMetrics(request) ? MemoryCollector.HttpAnswer(404) : null;

        await StartAsync(Http + "Stakeout:OtlpMetrics=true");

        await _app.Monitor.FlushAsync();

        await Checks.UntilAsync(() => !_app.Log.Lines.IsEmpty);
        Assert.Contains("could not send its metrics to http://a.test.", _app.Log.ToString());
    }

    private static bool IsOfMetrics(CollectedRequest request) => request.Head[0].Contains("metrics", StringComparison.Ordinal);

    private Task StartAsync(string settings) =>
        _app.With(settings)
            .StartAsync(stakeout =>
                stakeout
                    .AddOtlp(options => options.HttpClientFactory = _collector.CreateClient)
                    .Configure(options => options.ShutdownTimeout = TimeSpan.FromSeconds(25))
            );

    private async Task RunJobAsync(string settings)
    {
        await StartAsync(settings);
        using var client = new HttpClient(_app.Monitor.CreateHandler(new CannedTransport(Wire.Answer())));
        using var prompt = new StringContent("""{"model":"gpt-4o","messages":[]}""");
        using var answer = await client.PostAsync(new Uri(Wire.ChatUrl), prompt);
        await _app.ExitAsync();
    }
}
