using OpenTelemetry.Exporter;
using OpenTelemetry.Resources;
using Stakeout.Delivery;
using Stakeout.Diagnostics;

namespace Stakeout.Otlp;

/// <summary>Sends records as spans, with their original ids and times.</summary>
/// <remarks>
/// <para>
/// It writes OTLP itself, since OpenTelemetry's exporter takes only activities, which cannot be given their ids, and does not
/// say why a request failed. The options, the default HTTP client and the resource are still OpenTelemetry's.
/// </para>
/// <para>
/// A refusal that the protocol calls final may be of these spans, or of everything, as when a proxy answers 500 or a vendor
/// 400 for a wrong key. A request without spans tells which: only if that is taken may the records be at fault.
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

    // A lone span is sent so often before it counts as refused, since a server may also fail now and then.
    private const int TriesOfLoneSpan = 3;

    // Proxies that limit a body commonly do so at 1 MiB, and some only hang up or say "try later".
    private const long LargeRequestChars = 250_000;
    private const int FailuresOfLargeSpan = 3;

    private readonly TraceRequestWriter _requestWriter;
    private readonly TraceBudget _budget;
    private readonly OtlpClient _client;
    private readonly FaultReporter _faults;

    // A span is not idempotent: what a failed write did send must not be sent again when its batch is retried.
    private readonly HashSet<string> _sentByFailedWrites = [];
    private int _largeFailuresInARow;

    /// <exception cref="ArgumentException">The headers are wrong.</exception>
    public OtlpSink(OtlpExporterOptions exporterOptions, Resource resource, StakeoutOptions options, FaultReporter faults)
    {
        var limits = SpanLimits.From(Environment.GetEnvironmentVariable);
        _requestWriter = new TraceRequestWriter(resource, limits, options.EmitLegacyAttributes);
        _budget = new TraceBudget(options.Delivery.MaxOtlpTraceBytes, copies: options.EmitLegacyAttributes ? 2 : 1);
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

    /// <summary>Sends a request without spans, which the protocol asks every endpoint to take.</summary>
    /// <exception cref="SinkException">It is not taken.</exception>
    public void RequireWorkingEndpoint(CancellationToken cancellationToken)
    {
        switch (Export([], cancellationToken))
        {
            case ExportOutcome.Refused refused:
                throw new SinkException(
                    $"{refused.Answer} It refuses even a request without spans: check OTEL_EXPORTER_OTLP_ENDPOINT, "
                        + "OTEL_EXPORTER_OTLP_PROTOCOL and OTEL_EXPORTER_OTLP_HEADERS, and its own log."
                );
            case ExportOutcome.Forbidden forbidden:
                throw new SinkException($"{forbidden.Answer} {OtlpResponse.CredentialsAdvice}");
            case ExportOutcome.Failed failed:
                throw failed.Error;
        }
    }

    public void Dispose() => _client.Dispose();

    private static bool IsLarge(TraceBudget.Request request) =>
        request.Records.Sum(record => record.Chars()) > LargeRequestChars;

    /// <summary>The records that have not been sent, in groups that each fit one request and have one service.</summary>
    private IEnumerable<List<MonitorRecord>> UnsentRequests(IReadOnlyList<MonitorRecord> batch)
    {
        List<MonitorRecord> request = [];
        long requestChars = 0;
        foreach (var unsent in batch.Where(record => !_sentByFailedWrites.Contains(record.Key)))
        {
            var fitted = unsent.Fit(MaxRequestChars);
            var chars = fitted.Chars();
            if (request is [var first, ..] && (requestChars + chars > MaxRequestChars || first.Service != fitted.Service))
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

    private void Send(List<MonitorRecord> records, CancellationToken cancellationToken, int tries = 1)
    {
        var request = _budget.Fit(records);
        switch (Export(request.Records, cancellationToken))
        {
            case ExportOutcome.Taken taken:
                OnTaken(request, taken.PartialRejection);
                break;
            case ExportOutcome.Refused { IsTooLarge: true } when TrySendWithoutContent(records, cancellationToken):
                break;
            case ExportOutcome.Refused when records.Count == 1 && tries < TriesOfLoneSpan:
                Send(records, cancellationToken, tries + 1);
                break;
            case ExportOutcome.Refused refused:
                RequireWorkingEndpoint(cancellationToken);
                throw new RefusalException(refused.Answer);
            case ExportOutcome.Forbidden forbidden:
                RequireWorkingEndpoint(cancellationToken);
                OnForbidden(records, forbidden.Answer, cancellationToken);
                break;
            case ExportOutcome.Failed failed when MayBeTooLarge(request, failed.Error, cancellationToken):
                OnLargeRequestFailed(records, failed.Error, cancellationToken);
                break;
            case ExportOutcome.Failed failed:
                throw failed.Error;
        }
    }

    // The key is good, so it is a firewall. No span is rejected for that alone: it may as well be a quota.
    private void OnForbidden(List<MonitorRecord> records, string answer, CancellationToken cancellationToken)
    {
        var message = $"{answer} It takes a request without spans: check any firewall in front of it, and its quota.";
        if (records.Count > 1)
        {
            throw new RecordRejectedException(message);
        }

        if (!TrySendWithoutContent(records, cancellationToken))
        {
            throw new UnclearFailureException(message);
        }
    }

    private bool MayBeTooLarge(TraceBudget.Request request, Exception error, CancellationToken cancellationToken)
    {
        var asksForWait = error is SinkException { RetryAfter: not null };
        return IsLarge(request) && !asksForWait && Export([], cancellationToken) is ExportOutcome.Taken;
    }

    // Delivery halves a batch that keeps failing in this way.
    private void OnLargeRequestFailed(List<MonitorRecord> records, Exception error, CancellationToken cancellationToken)
    {
        _largeFailuresInARow++;
        if (_largeFailuresInARow < FailuresOfLargeSpan || !TrySendWithoutContent(records, cancellationToken))
        {
            throw new UnclearFailureException(
                $"{error.Message} It takes a small request, so this one may be too large for it."
            );
        }
    }

    /// <summary>False unless it is a lone record that has not lost its content yet. A failure of the request is thrown.</summary>
    private bool TrySendWithoutContent(List<MonitorRecord> records, CancellationToken cancellationToken)
    {
        if (records is not [{ ContentState: not ContentState.OverLimit } alone])
        {
            return false;
        }

        Send([alone.WithoutContent(ContentState.OverLimit)], cancellationToken);
        _faults.Log(nameof(OtlpLog.SpanSentBare), OtlpLog.SpanSentBare);
        return true;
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
            throw new RecordRejectedException(e.Message, e);
        }

        return _client.Export(message, cancellationToken);
    }

    private void OnTaken(TraceBudget.Request request, string? partialRejection)
    {
        if (IsLarge(request))
        {
            _largeFailuresInARow = 0;
        }

        _budget.Spend(request);
        _sentByFailedWrites.UnionWith(request.Records.Select(record => record.Key));
        if (partialRejection is not null)
        {
            _faults.Report(OtlpLog.SpansRejected, new SinkException(partialRejection));
        }

        if (request.IsShortened)
        {
            _faults.Log(nameof(OtlpLog.TraceShortened), OtlpLog.TraceShortened);
        }
    }
}
