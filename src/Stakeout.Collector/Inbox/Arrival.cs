using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Inbox;

/// <summary>What has come and is not yet in the store, redacted.</summary>
/// <param name="Finished">Stakeout's own records, which need no merge.</param>
/// <param name="Drafts">Other tools' spans and log events.</param>
internal sealed record Arrival(List<MonitorRecord> Finished, List<Draft> Drafts)
{
    public int Count => Finished.Count + Drafts.Count;

    public static Arrival FromRecords(List<MonitorRecord> records)
    {
        List<MonitorRecord> finished = [];
        var drafts = DraftCodec.Read(records, finished);
        return new Arrival(finished, drafts);
    }

    /// <summary>The records of each of its spans and log events.</summary>
    public IEnumerable<List<MonitorRecord>> AsRecords() =>
        Finished
            .Select(record => new List<MonitorRecord> { record })
            .Concat(Drafts.Select(draft => DraftCodec.Write(draft).ToList()));
}
