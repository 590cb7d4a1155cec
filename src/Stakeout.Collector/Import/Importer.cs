using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Export;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Collector.Import;

/// <summary>What the input held. Records that the store has already are counted, and left as they are.</summary>
internal sealed record ImportResult(long Runs, long Steps, long OtherSpans, long TracesWithoutGenAi);

/// <summary>Reads all the input first and writes only then, so that a broken file leaves nothing half imported.</summary>
internal sealed class Importer(StakeoutOptions options, Action<string> onProgress) : IDisposable
{
    /// <summary>A trace's spans may lie anywhere in the input, so other tools' spans wait in memory.</summary>
    public const long MaxSpanBytes = 2L * 1024 * 1024 * 1024;

    private readonly RecordImporter _ownGate = new(options, keepsLengths: true),
        _foreignGate = new(options, keepsLengths: false);
    private readonly SpanTranslator _translator = new(options);
    private readonly PriceBook _prices = new(options.Prices);
    private readonly Staging _staging = new();
    private readonly Dictionary<string, List<Draft>> _traces = [];
    private long _runs,
        _steps,
        _spans,
        _spanBytes;

    public static FileStream Open(string path)
    {
        try
        {
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        }
        catch (Exception e) when (TextInput.Explain(e) is { } explained)
        {
            throw explained.At(path, null);
        }
    }

    /// <summary>Reads a file, an agent-strace session's folder, or a folder of those.</summary>
    public async Task ReadAsync(string path, CancellationToken cancellationToken)
    {
        var folder =
            Directory.Exists(path) ? path
            : Path.GetFileName(path) is StraceSession.MetaFile or StraceSession.EventsFile
            && Path.GetDirectoryName(Path.GetFullPath(path)) is { } around
            && StraceSession.IsIn(around)
                ? around
            : null;
        if (folder is null)
        {
            using var file = Open(path);
            await ReadAsync(file, path, cancellationToken).ConfigureAwait(false);
            return;
        }

        string[] sessions = StraceSession.IsIn(folder)
            ? [folder]
            : [.. Directory.GetDirectories(folder).Where(StraceSession.IsIn).Order(StringComparer.Ordinal)];
        foreach (
            var session in sessions.Length > 0
                ? sessions
                : throw new InputException(
                    $"This folder holds no agent-strace session ({StraceSession.MetaFile} and {StraceSession.EventsFile}). Name the files to import.",
                    path
                )
        )
        {
            foreach (var record in await StraceSession.ReadAsync(session, cancellationToken).ConfigureAwait(false))
            {
                Stage(_foreignGate.Admit(record is StepRecord { ModelCall: not null } step ? Priced(step) : record));
            }
        }
    }

    public Task ReadAsync(Stream stream, string name, CancellationToken cancellationToken) =>
        JsonSplitter.ReadAsync(stream, name, Add, cancellationToken);

    public async Task<ImportResult> WriteAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        long written = 0,
            otherSpans = 0,
            otherTraces = 0;
        foreach (var batch in _staging.Batches())
        {
            await store.WriteAsync(batch, cancellationToken).ConfigureAwait(false);
            onProgress($"Stored {Format.Count(written += batch.Count)} of {Format.Many(_runs + _steps, "record")}");
        }

        // A span between two of Stakeout's own, as its host exports them, does not know their run.
        var plain = _traces
            .Values.SelectMany(drafts => drafts)
            .Where(draft => draft.Record is RunRecord run && run.RunId == run.TraceId)
            .ToLookup(draft => draft.Record.TraceId);
        foreach (var (index, (runId, drafts)) in _traces.Index())
        {
            var steps = drafts.Where(draft => draft.Record is StepRecord).DistinctBy(draft => draft.Record.SpanId).Count();
            (_runs, _steps, otherSpans, otherTraces) = (
                _runs + Math.Min(steps, 1),
                _steps + steps,
                otherSpans + drafts.Count(draft => draft.Record is RunRecord),
                otherTraces + (steps == 0 ? 1 : 0)
            );
            var stored = steps == 0 ? null : await store.GetRunAsync(runId, cancellationToken).ConfigureAwait(false);
            if (
                TraceTree.Merge(
                    stored,
                    drafts.Concat(plain[drafts[0].Record.TraceId]),
                    isWhole: true,
                    drafts[0].Record.StartedAt
                )
                is [_, ..] changed
            )
            {
                await store.WriteAsync(changed, cancellationToken).ConfigureAwait(false);
            }

            onProgress($"Stored {Format.Count(index + 1)} of {Format.Many(_traces.Count, "trace")}");
        }

        return new(_runs, _steps, otherSpans, otherTraces);
    }

    public void Dispose() => _staging.Dispose();

    private StepRecord Priced(StepRecord step) =>
        _prices.Cost(step.ModelCall! with { Usage = step.ModelCall.Usage.Plausible() }, step.Operation, step.StartedAt)
            is { } cost
            ? step with
            {
                ModelCall = step.ModelCall with { CostUsd = CostCalculator.Normalize(cost) },
            }
            : step;

    private ValueTask Add(JsonElement document)
    {
        if (ExportedRecord.Matches(document))
        {
            Stage(_ownGate.Admit(ExportedRecord.Read(document)));
            return default;
        }

        var spans =
            OtlpJsonSpans.Matches(document) ? OtlpJsonSpans.Read(document).Select(read => read())
            : JaegerSpans.Matches(document) ? JaegerSpans.Read(document)
            : throw new InputException(
                "This is not a Stakeout export, nor OTLP, Jaeger or Tempo JSON. For an agent-strace session, name its folder."
            );
        foreach (var span in spans)
        {
            if (OwnSpans.Read(span) is { } own)
            {
                Stage(_ownGate.Admit(own));
                continue;
            }

            var draft = _translator.Translate(span);
            (_traces[draft.Record.RunId] = _traces.GetValueOrDefault(draft.Record.RunId) ?? []).Add(draft);
            onProgress($"Read {Format.Many(++_spans, "span")}");
            if ((_spanBytes += draft.Record.Bytes()) > MaxSpanBytes)
            {
                throw new InputException(
                    "The spans up to here take more than 2 GB of memory, which is the limit. Import them in several parts."
                )
                {
                    IsTooLarge = true,
                };
            }
        }

        return default;
    }

    private void Stage(MonitorRecord record)
    {
        _staging.Add(record);
        (_runs, _steps) = record is RunRecord ? (_runs + 1, _steps) : (_runs, _steps + 1);
        onProgress($"Read {Format.Many(_runs + _steps, "record")}");
    }
}
