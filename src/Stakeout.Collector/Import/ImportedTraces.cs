using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Spans;
using Stakeout.Storage;

namespace Stakeout.Collector.Import;

/// <summary>
/// Other tools' spans during an import. A trace's spans may lie anywhere in the input, so all wait in memory.
/// </summary>
internal sealed class ImportedTraces(Action<string> onProgress)
{
    private const long MaxBytes = 2L * 1024 * 1024 * 1024;

    private readonly Dictionary<string, List<Draft>> _byRunId = [];
    private long _spans;
    private long _bytes;

    public void Add(Draft draft)
    {
        if (!_byRunId.TryGetValue(draft.Record.RunId, out var drafts))
        {
            drafts = [];
            _byRunId.Add(draft.Record.RunId, drafts);
        }

        drafts.Add(draft);
        _spans++;
        onProgress($"Read {Format.Many(_spans, "span")}");

        _bytes += draft.Record.Bytes();
        if (_bytes > MaxBytes)
        {
            throw new InputException(
                "The spans up to here take more than 2 GB of memory, which is the limit. Import them in several parts."
            )
            {
                IsTooLarge = true,
            };
        }
    }

    public async Task<ImportResult> WriteAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        // A span between two of Stakeout's own, as its host exports them, does not know their run.
        var plainByTraceId = _byRunId
            .Values.SelectMany(drafts => drafts)
            .Where(draft => draft.Record is RunRecord run && run.RunId == run.TraceId)
            .ToLookup(draft => draft.Record.TraceId);

        foreach (var (index, (runId, drafts)) in _byRunId.Index())
        {
            if (CountSteps(drafts) > 0)
            {
                var first = drafts[0].Record;
                var stored = await store.GetRunAsStoredAsync(runId, cancellationToken).ConfigureAwait(false);
                var changed = TraceTree.Merge(
                    stored,
                    drafts.Concat(plainByTraceId[first.TraceId]),
                    isWhole: true,
                    first.StartedAt
                );
                if (changed.Count > 0)
                {
                    await store.WriteAsync(changed, cancellationToken).ConfigureAwait(false);
                }
            }

            onProgress($"Stored {Format.Count(index + 1)} of {Format.Many(_byRunId.Count, "trace")}");
        }

        return Count();
    }

    private static int CountSteps(List<Draft> drafts) =>
        drafts.Where(draft => draft.Record is StepRecord).DistinctBy(draft => draft.Record.SpanId).Count();

    private ImportResult Count()
    {
        List<int> stepsPerTrace = [.. _byRunId.Values.Select(CountSteps)];
        return new(
            Runs: stepsPerTrace.Count(steps => steps > 0),
            Steps: stepsPerTrace.Sum(),
            OtherSpans: _byRunId.Values.Sum(drafts => drafts.Count(draft => draft.Record is RunRecord)),
            TracesWithoutGenAi: stepsPerTrace.Count(steps => steps == 0)
        );
    }
}
