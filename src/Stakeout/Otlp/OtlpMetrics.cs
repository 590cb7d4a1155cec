using System.Diagnostics;
using System.Diagnostics.Metrics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using Stakeout.Delivery;
using Stakeout.Diagnostics;

namespace Stakeout.Otlp;

/// <summary>Sends one monitor's metrics through OpenTelemetry's own reader and exporter, apart from the host's.</summary>
/// <remarks>They are not spooled: sums are cumulative by default, so the next export makes up for one that fails.</remarks>
internal sealed class OtlpMetrics(OtlpExporterOptions exporter, Resource resource, FaultReporter faults) : IMetricsExport
{
    private const string InstanceAttribute = "service.instance.id";

    // An endpoint that hangs must not use up the time of a flush or a shutdown.
    private static readonly TimeSpan FlushPatience = TimeSpan.FromSeconds(2);

    private MeterProvider? _provider;
    private long _flushBegan;
    private Task _flush = Task.CompletedTask;

    public required int IntervalMilliseconds { get; init; }

    public required MetricReaderTemporalityPreference Temporality { get; init; }

    public bool IsFlushed => _flush.IsCompleted || Stopwatch.GetElapsedTime(_flushBegan) > FlushPatience;

    public void Start(Meter meter, Func<bool> isWanted)
    {
        // Without it, the sums of an app's replicas would overwrite each other.
        var instance = new Resource([new(InstanceAttribute, Guid.NewGuid().ToString())]);
        var reader = new PeriodicExportingMetricReader(new ReportingExporter(exporter, isWanted, faults), IntervalMilliseconds)
        {
            TemporalityPreference = Temporality,
        };

        // Other monitors' meters have the same name.
        _provider = Sdk.CreateMeterProviderBuilder()
            .SetResourceBuilder(ResourceBuilder.CreateEmpty().AddAttributes(instance.Merge(resource).Attributes))
            .AddMeter(meter.Name)
            .AddView(instrument => instrument.Meter == meter ? null : MetricStreamConfiguration.Drop)
            .AddReader(reader)
            .Build();
    }

    // On a thread of its own, since it blocks until the endpoint has answered.
    public void BeginFlush()
    {
        if (_flush.IsCompleted)
        {
            _flushBegan = Stopwatch.GetTimestamp();
            _flush = Task.Factory.StartNew(
                Flush,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
    }

    public void Dispose() => _provider?.Dispose();

    private void Flush() => _provider?.ForceFlush(exporter.TimeoutMilliseconds);

    private sealed class ReportingExporter(OtlpExporterOptions options, Func<bool> isWanted, FaultReporter faults)
        : OtlpMetricExporter(options)
    {
        private readonly string _server = options.Endpoint.GetComponents(UriComponents.SchemeAndServer, UriFormat.UriEscaped);

        public override ExportResult Export(in Batch<Metric> metrics)
        {
            var result = isWanted() ? base.Export(metrics) : ExportResult.Success;
            if (result != ExportResult.Success)
            {
                faults.Report(OtlpLog.MetricsNotSent, _server);
            }

            return result;
        }
    }
}
