using System.Text.Json;
using System.Text.Json.Serialization;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Collector.Import;

/// <summary>What the input held. Records that the store has already are counted, and left as they are.</summary>
internal sealed record ImportResult(long Runs, long Steps, long OtherSpans, long TracesWithoutGenAi)
{
    /// <summary>Log events that hold a model call's messages.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long LoggedMessages { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long OtherLogs { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long MetricDocuments { get; init; }
}

/// <summary>Reads all the input first and writes only then, so that a broken file leaves nothing half imported.</summary>
/// <remarks>
/// Finished records wait in a file (<see cref="Staging"/>), and other tools' spans in memory (<see cref="ImportedTraces"/>).
/// </remarks>
internal sealed class Importer(StakeoutOptions options, Action<string> onProgress) : IDisposable
{
    private readonly RecordImporter _ownRecords = new(options, areOwn: true);
    private readonly RecordImporter _foreignRecords = new(options, areOwn: false);
    private readonly SpanTranslator _translator = new(options);
    private readonly PriceBook _prices = new(options.Prices);
    private readonly Staging _staging = new();
    private readonly ImportedTraces _traces = new(onProgress);
    private long _stagedRuns;
    private long _stagedSteps;
    private long _otherLogs;
    private long _metricDocuments;

    private LogTranslator Logs => field ??= new LogTranslator(_translator, options.TimeProvider.GetUtcNow());

    private long StagedRecords => _stagedRuns + _stagedSteps;

    /// <summary>Reads a file, an agent-strace session's folder, or a folder of those.</summary>
    public async Task ReadAsync(string path, CancellationToken cancellationToken)
    {
        var sessions = StraceFolders.SessionsAt(path);
        if (sessions is null)
        {
            using var file = InputFile.Open(path);
            await ReadAsync(file, path, cancellationToken).ConfigureAwait(false);
            return;
        }

        foreach (var session in sessions)
        {
            var records = await StraceFolders.ReadAsync(session, cancellationToken).ConfigureAwait(false);
            foreach (var record in records)
            {
                Stage(_foreignRecords.Admit(Priced(record)));
            }
        }
    }

    public Task ReadAsync(Stream stream, string name, CancellationToken cancellationToken) =>
        JsonDocuments.ReadAsync(stream, name, AddDocument, cancellationToken);

    public async Task<ImportResult> WriteAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        long written = 0;
        foreach (var batch in _staging.Batches())
        {
            await store.WriteAsync(batch, cancellationToken).ConfigureAwait(false);
            written += batch.Count;
            onProgress($"Stored {Format.Count(written)} of {Format.Many(StagedRecords, "record")}");
        }

        var fromSpans = await _traces.WriteAsync(store, options, cancellationToken).ConfigureAwait(false);
        return fromSpans with
        {
            Runs = fromSpans.Runs + _stagedRuns,
            Steps = fromSpans.Steps + _stagedSteps,
            OtherLogs = _otherLogs,
            MetricDocuments = _metricDocuments,
        };
    }

    public void Dispose() => _staging.Dispose();

    private static IEnumerable<Span> ReadSpans(JsonElement document)
    {
        if (OtlpJsonSpans.Matches(document))
        {
            return OtlpJsonSpans.Read(document).Select(read => read());
        }

        if (JaegerSpans.Matches(document))
        {
            return JaegerSpans.Read(document);
        }

        throw new InputException(
            "This is not a Stakeout export, nor OTLP, Jaeger or Tempo JSON. For an agent-strace session, name its folder."
        );
    }

    private void AddDocument(JsonElement document)
    {
        if (ExportedRecord.Matches(document))
        {
            Stage(_ownRecords.Admit(ExportedRecord.Read(document)));
            return;
        }

        // One document may hold several signals.
        var hasLogs = OtlpJsonLogs.Matches(document);
        var hasMetrics = OtlpJsonMetrics.Matches(document);
        if (hasLogs)
        {
            AddLogs(document);
        }

        if (hasMetrics)
        {
            _metricDocuments++;
        }

        if (OtlpJsonSpans.Matches(document) || !(hasLogs || hasMetrics))
        {
            AddSpans(document);
        }
    }

    private void AddLogs(JsonElement document)
    {
        foreach (var read in OtlpJsonLogs.Read(document))
        {
            if (Logs.Translate(read()) is { } draft)
            {
                _traces.Add(draft);
            }
            else
            {
                _otherLogs++;
            }
        }
    }

    private void AddSpans(JsonElement document)
    {
        foreach (var span in ReadSpans(document))
        {
            if (OwnSpans.Read(span) is { } own)
            {
                Stage(_ownRecords.Admit(own));
            }
            else
            {
                _traces.Add(_translator.Translate(span));
            }
        }
    }

    private MonitorRecord Priced(MonitorRecord record)
    {
        if (record is not StepRecord { ModelCall: { } call } step)
        {
            return record;
        }

        var plausible = call with { Usage = call.Usage.Plausible() };
        if (_prices.Cost(plausible, step.Operation, step.StartedAt) is not { } cost)
        {
            return step;
        }

        return step with
        {
            ModelCall = call with { CostUsd = CostCalculator.Normalize(cost) },
        };
    }

    private void Stage(MonitorRecord record)
    {
        _staging.Add(record);
        switch (record)
        {
            case RunRecord:
                _stagedRuns++;
                break;
            case StepRecord:
                _stagedSteps++;
                break;
        }

        onProgress($"Read {Format.Many(StagedRecords, "record")}");
    }
}
