using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using Stakeout.Diagnostics;

namespace Stakeout.Otlp;

/// <summary>Sends records as spans, with their original ids and times.</summary>
/// <remarks>
/// <para>
/// It writes OTLP itself, since OpenTelemetry's exporter takes only activities, which cannot be given their ids, and does not
/// say why a request failed. The options, the default HTTP client and the resource are still OpenTelemetry's.
/// </para>
/// <para>
/// A write blocks its worker's thread until it ends, even when it is cancelled. So writes never overlap, and nothing here or
/// in its parts needs a lock.
/// </para>
/// </remarks>
internal sealed class OtlpSink : IMonitorSink, IDisposable
{
    // Even at three bytes a character this stays under the 4 MiB that collectors take by default.
    private const long MaxRequestChars = 1_300_000;

    // After so many in a row, the records are blamed.
    private const int MaxUnclearFailures = 5;

    private readonly TraceRequestWriter _requestWriter;
    private readonly OtlpClient _client;
    private readonly FaultReporter _faults;

    // A span is not idempotent: what a failed write did send must not be sent again when its batch is retried.
    private readonly HashSet<string> _sentByFailedWrites = [];
    private int _unclearFailures;

    /// <exception cref="ArgumentException">The headers are wrong.</exception>
    public OtlpSink(OtlpExporterOptions exporterOptions, StakeoutOptions options, FaultReporter faults)
    {
        var resource = ResourceBuilder.CreateDefault().AddAttributes([new(Attr.ServiceName, options.ServiceName!)]).Build();
        var limits = SpanLimits.From(Environment.GetEnvironmentVariable);
        _requestWriter = new TraceRequestWriter(resource, limits, options.EmitLegacyAttributes);
        _client = new OtlpClient(exporterOptions);
        _faults = faults;
    }

    public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
    {
        foreach (var request in UnsentRequests(batch))
        {
            Send(request, cancellationToken);
        }

        _sentByFailedWrites.ExceptWith(batch.Select(record => record.Key));
        return ValueTask.CompletedTask;
    }

    public void Dispose() => _client.Dispose();

    /// <summary>The records that have not been sent, in groups that each fit one request.</summary>
    private IEnumerable<List<MonitorRecord>> UnsentRequests(IReadOnlyList<MonitorRecord> batch)
    {
        List<MonitorRecord> request = [];
        long requestChars = 0;
        foreach (var unsent in batch.Where(record => !_sentByFailedWrites.Contains(record.Key)))
        {
            var fitted = unsent.Fit(MaxRequestChars);
            var chars = fitted.Chars();
            if (request.Count > 0 && requestChars + chars > MaxRequestChars)
            {
                yield return request;
                request = [];
                requestChars = 0;
            }

            request.Add(fitted);
            requestChars += chars;
        }

        if (request.Count > 0)
        {
            yield return request;
        }
    }

    private void Send(List<MonitorRecord> records, CancellationToken cancellationToken)
    {
        switch (Export(records, cancellationToken))
        {
            case ExportOutcome.Taken taken:
                OnTaken(records, taken.PartialRejection);
                break;
            case ExportOutcome.TooLarge when records is [{ ContentState: not ContentState.OverLimit } alone]:
                Send([alone.WithoutContent(ContentState.OverLimit)], cancellationToken);
                break;
            case ExportOutcome.TooLarge tooLarge:
                throw tooLarge.Error;
            case ExportOutcome.Failed failed:
                throw failed.Error;
            case ExportOutcome.Unclear unclear:
                throw CountUnclearFailure(unclear.Reason);
        }
    }

    private ExportOutcome Export(List<MonitorRecord> records, CancellationToken cancellationToken)
    {
        ReadOnlyMemory<byte> message;
        try
        {
            message = _requestWriter.Write(records);
        }
        catch (FormatException e)
        {
            return new ExportOutcome.Unclear(e.Message);
        }

        return _client.Export(message, cancellationToken);
    }

    private void OnTaken(List<MonitorRecord> records, string? partialRejection)
    {
        _unclearFailures = 0;
        _sentByFailedWrites.UnionWith(records.Select(record => record.Key));
        if (partialRejection is not null)
        {
            _faults.Report(OtlpLog.SpansRejected, new SinkException(partialRejection));
        }
    }

    private Exception CountUnclearFailure(string reason)
    {
        _unclearFailures++;
        var message = $"The OTLP export failed. {reason}";
        if (_unclearFailures > MaxUnclearFailures)
        {
            return new RecordRejectedException(message);
        }

        return new SinkException(message);
    }
}
