using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace Stakeout.Tests.Telemetry;

public sealed class MetricsTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Tokens_are_measured_by_type()
    {
        var points = await MeasureAsync();

        Assert.Equal([10, 5], points["gen_ai.client.token.usage"].Select(point => point.GetHistogramSum()));
    }

    [Fact]
    public async Task Tokens_use_the_conventions_buckets()
    {
        var points = await MeasureAsync();

        double[] expected = [1, 4, 16, 64, 256, 1024, 4096, 16384, 65536, 262144, 1048576, 4194304, 16777216, 67108864];
        Assert.Equal(expected, Bounds(points["gen_ai.client.token.usage"][0]));
    }

    [Theory]
    [InlineData("gen_ai.client.operation.duration")]
    [InlineData("gen_ai.client.operation.time_to_first_chunk")]
    [InlineData("stakeout.tool.duration")]
    [InlineData("stakeout.run.duration")]
    public async Task Durations_use_the_conventions_buckets(string instrument)
    {
        var points = await MeasureAsync();

        double[] expected = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28, 2.56, 5.12, 10.24, 20.48, 40.96, 81.92];
        Assert.Equal(expected, Bounds(points[instrument].Single()));
    }

    [Fact]
    public async Task Cost_is_summed() =>
        Assert.Equal(0.000075, (await MeasureAsync())["stakeout.cost"].Single().GetSumDouble());

    [Fact]
    public async Task A_call_without_a_price_is_counted_as_unpriced()
    {
        var points = await MeasureAsync(() =>
            _rig.CallAsync(Wire.Prompt(model: "unheard-of"), Wire.Answer(model: "unheard-of"))
        );

        Assert.Equal(1, points["stakeout.unpriced_calls"].Single().GetSumLong());
        Assert.DoesNotContain("stakeout.cost", points.Keys);
    }

    [Fact]
    public async Task A_failed_calls_duration_names_the_error()
    {
        var points = await MeasureAsync(() => _rig.CallAsync(response: "", status: 503));

        Assert.Equal("503", Tags(points["gen_ai.client.operation.duration"].Single())["error.type"]);
    }

    [Fact]
    public async Task The_account_of_records_is_shown()
    {
        var points = await MeasureAsync();

        Assert.Equal(_rig.Sink.Records.Count, points["stakeout.records.accepted"].Single().GetSumLong());
        Assert.Equal(_rig.Sink.Records.Count, points["stakeout.records.delivered"].Single().GetSumLong());
        Assert.Equal(0, points["stakeout.records.pending"].Single().GetSumLong());
    }

    [Fact]
    public async Task No_tag_holds_an_id()
    {
        var points = (await MeasureAsync()).Values.SelectMany(points => points);

        Assert.DoesNotContain(points.SelectMany(point => Tags(point).Keys), key =>
            key.EndsWith("id", StringComparison.Ordinal)
        );
    }

    private static Dictionary<string, object> Tags(MetricPoint point)
    {
        KeyValuePair<string, object>[] tags = [.. point.Tags];
        return tags.ToDictionary();
    }

    // The last bucket has no bound.
    private static IEnumerable<double> Bounds(MetricPoint point)
    {
        HistogramBucket[] buckets = [.. point.GetHistogramBuckets()];
        return buckets.Select(bucket => bucket.ExplicitBound).SkipLast(1);
    }

    /// <summary>Each instrument's points after a run with one tool that makes one call.</summary>
    private async Task<Dictionary<string, List<MetricPoint>>> MeasureAsync(Func<Task> call = null)
    {
        call ??= () => _rig.CallAsync(response: Wire.Stream("a"));
        List<Metric> metrics = [];
        using var host = Sdk.CreateMeterProviderBuilder().AddMeter(_rig.SourceName).AddInMemoryExporter(metrics).Build();

        await _rig.Monitor.RunAsync("run", "thread", () => _rig.Monitor.ToolAsync("tool", null, call));
        await _rig.RunsAsync();
        host.ForceFlush();

        return metrics.ToDictionary(metric => metric.Name, List<MetricPoint> (metric) => [.. metric.GetMetricPoints()]);
    }
}
