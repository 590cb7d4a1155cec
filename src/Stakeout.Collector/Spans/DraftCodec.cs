namespace Stakeout.Collector.Spans;

/// <summary>Writes drafts as records, which the spool and the store's notes can hold and an erasure can read.</summary>
/// <remarks>
/// A mark among a run's metadata or a step's attributes says what it stands for. A record without one is finished, and no draft.
/// Spool files hold this form, so it is kept for good.
/// </remarks>
internal static class DraftCodec
{
    private const string Mark = "stakeout.draft";
    private const string OfSpan = "span";
    private const string OfEntry = "entry";
    private const string OfLabels = "labels";
    private const string OfLog = "log";

    public static IEnumerable<MonitorRecord> Write(Draft draft)
    {
        if (draft is { Record: StepRecord step, AsRun: { } labels })
        {
            var carrier = WriteSet.StandIn(step) with
            {
                SpanId = step.SpanId,
                Tags = labels.Tags ?? [],
                Environment = labels.Environment,
                Release = labels.Release,
                Metadata = labels.Metadata!,
            };
            yield return Marked(carrier, OfLabels);
        }

        if (draft.Log is { } log)
        {
            yield return Marked(draft.Record, $"{OfLog} {log.Id} {log.Order}");
        }
        else
        {
            yield return Marked(draft.Record, draft.IsEntry ? OfEntry : OfSpan);
        }
    }

    /// <param name="records">As they were written, though an erasure may have taken out whole runs.</param>
    /// <param name="finished">Gets the records that are no drafts.</param>
    public static List<Draft> Read(List<MonitorRecord> records, List<MonitorRecord> finished)
    {
        List<Draft> drafts = [];
        RunLabels? labelsOfNext = null;
        foreach (var marked in records)
        {
            if (!PairsOf(marked).TryGetValue(Mark, out var mark))
            {
                finished.Add(marked);
                continue;
            }

            var record = WithPairs(marked, PairsOf(marked).Where(pair => pair.Key != Mark).ToDictionary());
            if (mark == OfLabels && record is RunRecord run)
            {
                labelsOfNext = new RunLabels(run.Tags.Count > 0 ? run.Tags : null, run.Environment, run.Release, run.Metadata);
                continue;
            }

            var log = mark.Split(' ') is [OfLog, var id, var order] ? new LogPlace(id, order) : null;
            drafts.Add(new Draft(record, IsEntry: mark == OfEntry, labelsOfNext) { Log = log });
            labelsOfNext = null;
        }

        return drafts;
    }

    private static MonitorRecord Marked(MonitorRecord record, string mark) =>
        WithPairs(record, new Dictionary<string, string>(PairsOf(record)) { [Mark] = mark });

    private static IReadOnlyDictionary<string, string> PairsOf(MonitorRecord record) =>
        record switch
        {
            RunRecord run => run.Metadata,
            StepRecord step => step.Attributes,
            _ => throw record.UnknownType(),
        };

    private static MonitorRecord WithPairs(MonitorRecord record, Dictionary<string, string> pairs) =>
        record switch
        {
            RunRecord run => run with { Metadata = pairs },
            StepRecord step => step with { Attributes = pairs },
            _ => throw record.UnknownType(),
        };
}
