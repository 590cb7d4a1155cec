using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Storage;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Merging;

/// <summary>Removes a trace that is nothing but a client's report of a call which a framework's trace has too.</summary>
/// <remarks>
/// Where no span is current, the client's instrumentation starts a trace of its own for each call. Both sides note their calls
/// once they are stored, and then look for the other side's. So whichever comes second finds the first, without any lock.
/// </remarks>
internal sealed class LoneCalls(MonitorStore store, Notebook notebook)
{
    // The framework's span ends once it has parsed the client's answer.
    private const int MaxSecondsBetweenEnds = 1;
    private const int ServiceBytes = 6;
    private const int KeysPerRead = 500;

    /// <summary>The calls among these drafts that another trace may repeat.</summary>
    public static List<Sighting> SightingsAmong(IEnumerable<Draft> drafts)
    {
        List<Sighting> sightings = [];
        foreach (var draft in drafts.Where(draft => draft.IsStep))
        {
            if (CallReport.Of((StepRecord)draft.Record) is not { } report)
            {
                continue;
            }

            var isOfClient = report.IsOfClient();
            if (!isOfClient || draft.Record.ParentSpanId is null)
            {
                sightings.Add(new Sighting(Digest.Hex(draft.Record.Service ?? "", ServiceBytes), IsLone: isOfClient, report));
            }
        }

        return sightings;
    }

    public static IEnumerable<Note> NotesOf(List<Sighting> sightings) =>
        sightings
            .GroupBy(sighting => sighting.Key, sighting => sighting.Report)
            .Select(reports => Notebook.NoteOf(reports.Key, JsonSerializer.Serialize(reports.ToList())));

    /// <param name="sightings">Their runs and their notes are stored.</param>
    /// <param name="cancellationToken">Stops it. The same spans, sent again, do the rest.</param>
    public async Task RemoveRepeatsAsync(List<Sighting> sightings, CancellationToken cancellationToken)
    {
        var others = await ReadOtherSideAsync(sightings, cancellationToken).ConfigureAwait(false);
        HashSet<string> repeats = [];
        foreach (var sighting in sightings)
        {
            foreach (var other in sighting.KeysOfOtherSide.SelectMany(key => others[key]))
            {
                var (outer, lone) = sighting.IsLone ? (other, sighting.Report) : (sighting.Report, other);
                if (outer.RunId != lone.RunId && outer.Wraps(lone))
                {
                    repeats.Add(lone.RunId);
                }
            }
        }

        if (repeats.Count == 0)
        {
            return;
        }

        var runs = await store.GetRunsAsStoredAsync([.. repeats], cancellationToken).ConfigureAwait(false);
        string[] runIds = [.. runs.Where(tree => tree.Steps.Count == 1).Select(tree => tree.Run.RunId)];
        if (runIds.Length > 0)
        {
            await store.DeleteRepeatsAsync(runIds, cancellationToken).ConfigureAwait(false);
        }
    }

    private async Task<ILookup<string, CallReport>> ReadOtherSideAsync(
        List<Sighting> sightings,
        CancellationToken cancellationToken
    )
    {
        List<Note> notes = [];
        foreach (var keys in sightings.SelectMany(sighting => sighting.KeysOfOtherSide).Distinct().Chunk(KeysPerRead))
        {
            notes.AddRange(await notebook.ReadAsync(keys, cancellationToken).ConfigureAwait(false));
        }

        return notes
            .SelectMany(note => JsonSerializer.Deserialize<List<CallReport>>(note.Body)!, (note, report) => (note.Key, report))
            .ToLookup(noted => noted.Key, noted => noted.report);
    }

    /// <summary>A call, filed under its app, its side and the second in which it ended.</summary>
    internal sealed record Sighting(string Service, bool IsLone, CallReport Report)
    {
        public string Key => KeyOf(IsLone, secondsLater: 0);

        public IEnumerable<string> KeysOfOtherSide =>
            Enumerable
                .Range(-MaxSecondsBetweenEnds, (2 * MaxSecondsBetweenEnds) + 1)
                .Select(seconds => KeyOf(!IsLone, seconds));

        private string KeyOf(bool isLone, int secondsLater) =>
            FormattableString.Invariant(
                $"{(isLone ? "lone" : "call")}-{Service}-{Report.End.ToUnixTimeSeconds() + secondsLater}"
            );
    }
}
