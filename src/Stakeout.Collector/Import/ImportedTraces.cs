using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Collector.Merging;
using Stakeout.Collector.Spans;
using Stakeout.Storage;

namespace Stakeout.Collector.Import;

/// <summary>
/// Other tools' spans and log events during an import. A trace's spans may lie anywhere in the input, so all wait in memory.
/// </summary>
internal sealed class ImportedTraces(Action<string> onProgress)
{
    private const long MaxBytes = 2L * 1024 * 1024 * 1024;
    private const int TracesPerReport = 200;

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

    public async Task<ImportResult> WriteAsync(MonitorStore store, StakeoutOptions options, CancellationToken cancellationToken)
    {
        if (_byRunId.Count == 0)
        {
            return Count();
        }

        using var merger = new TraceMerger(store, options) { AreTracesWhole = true };
        var traces = _byRunId.Values.SelectMany(drafts => drafts).GroupBy(draft => draft.Record.TraceId).ToList();
        var stored = 0;
        foreach (var some in traces.Chunk(TracesPerReport))
        {
            await merger.MergeAsync([.. some.SelectMany(trace => trace)], Refuse, cancellationToken).ConfigureAwait(false);
            stored += some.Length;
            onProgress($"Stored {Format.Count(stored)} of {Format.Many(traces.Count, "trace")}");
        }

        await store.ExpireNotesAsync(cancellationToken).ConfigureAwait(false);
        return Count();

        static void Refuse(MonitorRecord record, string reason) => throw new RecordRejectedException(reason);
    }

    private static int CountSteps(List<Draft> drafts) =>
        drafts.Where(draft => draft.IsStep).DistinctBy(draft => draft.Record.SpanId).Count();

    private ImportResult Count()
    {
        var withSpans = _byRunId.Values.Where(drafts => drafts.Exists(draft => draft.Log is null));
        List<int> stepsPerTrace = [.. withSpans.Select(CountSteps)];
        return new(
            Runs: stepsPerTrace.Count(steps => steps > 0),
            Steps: stepsPerTrace.Sum(),
            OtherSpans: _byRunId.Values.Sum(drafts => drafts.Count(draft => draft.Record is RunRecord)),
            TracesWithoutGenAi: stepsPerTrace.Count(steps => steps == 0)
        )
        {
            LoggedMessages = _byRunId.Values.Sum(drafts => drafts.Count(draft => draft.Log is not null)),
        };
    }
}
