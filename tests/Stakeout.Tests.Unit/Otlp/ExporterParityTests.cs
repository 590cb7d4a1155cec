using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Stakeout.Otlp;
using Stakeout.Telemetry;

namespace Stakeout.Tests.Otlp;

/// <summary>The sink sends what OpenTelemetry's own exporter sends for a live span that is described in the same way.</summary>
/// <remarks>Alone, since the tests set environment variables and listen to Stakeout's own source.</remarks>
[Collection<Alone>]
public sealed class ExporterParityTests : IDisposable
{
    private readonly MemoryCollector _fromExporter = new();
    private readonly MemoryCollector _fromSink = new();
    private readonly Dictionary<string, string> _variablesBefore = [];

    private static StepRecord FailedCall =>
        Records.Call(Records.Run("r"), "chat", start: 7, input: 10, prompt: ["héllo 😀", new string('x', 20_000)]) with
        {
            ParentSpanId = "00000000000000ab",
            Status = RecordStatus.Failed,
            ErrorType = "Timeout",
            Error = "took too long",
            ErrorStack = "at Main()",
            Attributes = new Dictionary<string, string> { ["mood"] = "1234😀5678" },
        };

    public void Dispose()
    {
        foreach (var (name, value) in _variablesBefore)
        {
            Environment.SetEnvironmentVariable(name, value);
        }

        _fromExporter.Dispose();
        _fromSink.Dispose();
    }

    [Fact]
    public async Task Every_kind_of_record_gives_the_same_span()
    {
        var awkward = await Awkward.RecordsAsync();

        await AssertSameRequestAsync([.. Shop.Records, .. awkward.Where(record => record.EndedAt is not null), FailedCall]);
    }

    [Fact]
    public Task A_span_that_ends_as_it_starts_has_the_same_times() =>
        AssertSameRequestAsync([FailedCall with { EndedAt = FailedCall.StartedAt }]);

    [Theory]
    [InlineData("error")]
    [InlineData("OK")]
    [InlineData("unset")]
    [InlineData("nonsense")]
    public Task A_status_in_attributes_is_taken_in_the_same_way(string code)
    {
        var attributes = new Dictionary<string, string> { ["otel.status_code"] = code, ["otel.status_description"] = "why" };
        var failed = FailedCall with { Attributes = attributes };

        return AssertSameRequestAsync([failed, failed with { Status = RecordStatus.Completed }]);
    }

    [Fact]
    public Task Attributes_past_the_default_limit_are_dropped_in_the_same_way()
    {
        var metadata = Enumerable.Range(0, 200).ToDictionary(i => $"key{i}", i => $"{i}");

        return AssertSameRequestAsync([Records.Run("r") with { Metadata = metadata }]);
    }

    [Theory]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES", "team=a%20b,service.name=other")]
    [InlineData("OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT", "5")]
    [InlineData("OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT", "0")]
    [InlineData("OTEL_ATTRIBUTE_COUNT_LIMIT", "2")]
    [InlineData("OTEL_ATTRIBUTE_COUNT_LIMIT", "-1")]
    [InlineData("OTEL_ATTRIBUTE_COUNT_LIMIT", "many")]
    [InlineData("OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT", "1")]
    [InlineData("OTEL_SPAN_EVENT_COUNT_LIMIT", "1")]
    [InlineData("OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT", "1")]
    public Task A_standard_variable_has_the_same_effect(string name, string value)
    {
        _variablesBefore[name] = Environment.GetEnvironmentVariable(name);
        Environment.SetEnvironmentVariable(name, value);

        return AssertSameRequestAsync([FailedCall]);
    }

    [Theory]
    [InlineData(false, OtlpExportCompression.None)]
    [InlineData(false, OtlpExportCompression.GZip)]
    [InlineData(true, OtlpExportCompression.None)]
    [InlineData(true, OtlpExportCompression.GZip)]
    public Task Each_protocol_frames_the_request_in_the_same_way(bool grpc, OtlpExportCompression compression) =>
        AssertSameRequestAsync([FailedCall], grpc, options => options.Compression = compression);

    [Theory]
    [InlineData("")]
    [InlineData("Authorization=Basic%20YTpi==, x-team = a%2Cb ,")]
    public Task Headers_are_read_in_the_same_way(string headers) =>
        AssertSameRequestAsync([FailedCall], configure: options => options.Headers = headers);

    [Fact]
    public Task A_product_is_named_in_the_same_way() =>
        AssertSameRequestAsync([FailedCall], configure: options => options.UserAgentProductIdentifier = "shop/2.0");

    [Theory]
    [InlineData("https://collector.test/prefix")]
    [InlineData("https://collector.test/opentelemetry.proto.collector.trace.v1.TraceService/Export")]
    public Task A_gRPC_endpoint_gets_the_same_path(string endpoint) =>
        AssertSameRequestAsync([FailedCall], grpc: true, options => options.Endpoint = new(endpoint));

    /// <summary>A live span for the record. Its id cannot be chosen, so the record that is returned has the span's.</summary>
    private static (Activity Span, MonitorRecord Record) Relive(ActivitySource source, MonitorRecord record)
    {
        var kind = ActivityKind.Internal;
        if (record is StepRecord step)
        {
            kind = SpanWriter.Kind(step.Kind, step.ToolCallId, step.Attributes);
        }

        var parentId = record.ParentSpanId is null ? default : ActivitySpanId.CreateFromString(record.ParentSpanId);
        var parent = new ActivityContext(
            ActivityTraceId.CreateFromString(record.TraceId),
            parentId,
            ActivityTraceFlags.Recorded
        );
        using var span = source.StartActivity(SpanWriter.Name(record), kind, parent, startTime: record.StartedAt);
        span.ActivityTraceFlags = ActivityTraceFlags.Recorded;
        span.SetEndTime(record.EndedAt.Value.UtcDateTime);

        record = record with { SpanId = span.SpanId.ToHexString() };
        SpanWriter.Write(span, record, withContent: true, withLegacyNames: true);
        span.SetTag(
            Attr.Record,
            OtlpSpan.From(record, withLegacyNames: true).Attributes.Single(a => a.Key == Attr.Record).Value
        );
        return (span, record);
    }

    private async Task AssertSameRequestAsync(
        MonitorRecord[] records,
        bool grpc = false,
        Action<OtlpExporterOptions> configure = null
    )
    {
        using var source = new ActivitySource(TelemetryNames.Source, TelemetryNames.Version);
        using var listener = new ActivityListener
        {
            ShouldListenTo = candidate => candidate == source,
            Sample = (ref _) => ActivitySamplingResult.AllDataAndRecorded,
        };
        ActivitySource.AddActivityListener(listener);
        var live = records.Select(record => Relive(source, record with { Service = "app" })).ToList();

        // The provider only gives the exporter its resource.
        var exporter = new OtlpTraceExporter(_fromExporter.Options(grpc, configure));
        using var provider = Sdk.CreateTracerProviderBuilder()
            .ConfigureResource(resource => resource.AddAttributes([new("service.name", "app")]))
            .AddProcessor(new SimpleActivityExportProcessor(exporter))
            .Build();
        using var batch = new Batch<Activity>([.. live.Select(pair => pair.Span)], live.Count);
        Assert.Equal(ExportResult.Success, exporter.Export(batch));

        using var sink = _fromSink.CreateSink(grpc, configure);
        await sink.WriteAsync([.. live.Select(pair => pair.Record)], default);

        Assert.Equal(_fromExporter.Only.Head, _fromSink.Only.Head);
        Assert.Equal(_fromExporter.Only.Decoded.Lines(), _fromSink.Only.Decoded.Lines());
    }
}
