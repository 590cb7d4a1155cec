using System.Diagnostics;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;
using Stakeout.Diagnostics;
using Stakeout.Telemetry;

namespace Stakeout.Otlp;

/// <summary>Sends records as spans, with their original ids and times, through OpenTelemetry's exporter.</summary>
internal sealed class OtlpSink : IMonitorSink, IDisposable
{
    // Even at three bytes a character this stays under the 4 MiB that collectors take by default.
    private const long MaxRequestChars = 1_300_000;
    private const int MaxUnexplainedFailures = 5;

    private readonly OtlpStatusReader _status;
    private readonly OtlpTraceExporter _exporter;
    private readonly TracerProvider _resourceProvider;
    private readonly RebuiltSpans _spans;
    private readonly FaultReporter _faults;

    // A span is not idempotent: what a failed write did send must not be sent again when its batch is retried.
    private readonly HashSet<string> _sentByFailedWrites = [];
    private int _unexplainedFailures;

    public OtlpSink(OtlpExporterOptions exporterOptions, StakeoutOptions options, FaultReporter faults)
    {
        _faults = faults;
        _spans = new RebuiltSpans(options.EmitLegacyAttributes);
        _status = new OtlpStatusReader(exporterOptions.HttpClientFactory(), exporterOptions.Endpoint);
        exporterOptions.HttpClientFactory = () => new HttpClient(_status) { Timeout = Timeout.InfiniteTimeSpan };
        _exporter = new OtlpTraceExporter(exporterOptions);

        // A provider with no sources: it listens to nothing, and only gives the exporter its resource.
        _resourceProvider = Sdk.CreateTracerProviderBuilder()
            .ConfigureResource(resource => resource.AddAttributes([new(Attr.ServiceName, options.ServiceName!)]))
            .AddProcessor(new SimpleActivityExportProcessor(_exporter))
            .Build();
    }

    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        List<MonitorRecord> request = [];
        long chars = 0;
        foreach (var record in batch.Where(r => !_sentByFailedWrites.Contains(r.Key)).Select(r => r.Fit(MaxRequestChars)))
        {
            if (chars + record.Chars() > MaxRequestChars && request.Count > 0)
            {
                Send(request, cancellationToken);
                (request, chars) = ([], 0);
            }

            request.Add(record);
            chars += record.Chars();
        }

        if (request.Count > 0)
        {
            Send(request, cancellationToken);
        }

        _sentByFailedWrites.ExceptWith(batch.Select(r => r.Key));
        return default;
    }

    public void Dispose()
    {
        _resourceProvider.Dispose();
        _status.Dispose();
        _spans.Dispose();
    }

    private void Send(List<MonitorRecord> records, CancellationToken cancellationToken)
    {
        _status.Reset(cancellationToken);
        using var spans = new Batch<Activity>([.. records.Select(_spans.From)], records.Count);
        if (_exporter.Export(spans) == ExportResult.Success)
        {
            _unexplainedFailures = 0;
            _sentByFailedWrites.UnionWith(records.Select(r => r.Key));
            if (_status.PartialRejection is { } partial)
            {
                _faults.Report(
                    "deliver every span: the OTLP endpoint took only part of a request, and the protocol forbids sending it again",
                    new SinkException(partial)
                );
            }
        }
        else if (_status.IsTooLarge && records is [{ ContentState: not ContentState.OverLimit } alone])
        {
            Send([alone.WithoutContent(ContentState.OverLimit)], cancellationToken);
        }
        else
        {
            const string Unexplained =
                "The OTLP exporter failed without sending a request. OpenTelemetry's self-diagnostics can tell why.";
            throw _status.Failure
                ?? (
                    ++_unexplainedFailures > MaxUnexplainedFailures
                        ? new RecordRejectedException(Unexplained)
                        : new SinkException(Unexplained)
                );
        }
    }
}
