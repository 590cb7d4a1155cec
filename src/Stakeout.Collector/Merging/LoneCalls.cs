using System.Text.Json;
using Stakeout.Collector.Spans;
using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Merging;

/// <summary>A model call's span, and what it reported. A lone one is its trace's root.</summary>
internal sealed record Sighting(string TraceId, string SpanId, string? Service, bool IsLone, CallReport Report);

/// <summary>Finds the traces that are nothing but another library's report of a call which some other trace has too.</summary>
/// <remarks>
/// Where no span is current, a client's instrumentation starts a trace of its own for each call. Calls are noted once they are
/// stored, under their app and the second in which they ended, and only then are the others looked for. So whichever comes second
/// finds the first, without any lock.
/// </remarks>
internal sealed class LoneCalls(Notebook notebook)
{
    private const int DigestBytes = 6;
    private const int KeysPerRead = 500;

    // The outer span ends once it has parsed the inner one's answer.
    private static readonly int[] SecondsBetweenEnds = [-1, 0, 1];

    /// <summary>The calls among these drafts that another trace may repeat.</summary>
    public static List<Sighting> SightingsAmong(IEnumerable<Draft> drafts)
    {
        List<Sighting> sightings = [];
        var steps = drafts.Where(draft => draft.IsStep).Select(draft => (StepRecord)draft.Record);
        foreach (var step in steps.Where(step => step.RunId == step.TraceId))
        {
            var isLone = step.ParentSpanId is null;
            if (CallReport.Of(step) is { } report && (isLone || !report.IsOfClient()))
            {
                sightings.Add(new Sighting(step.TraceId, step.SpanId, step.Service, isLone, report));
            }
        }

        return sightings;
    }

    public static IEnumerable<Note> NotesOf(List<Sighting> sightings) =>
        sightings
            .GroupBy(sighting => KeyOf(sighting, sighting.IsLone, secondsLater: 0))
            .Select(ofKey => Notebook.NoteOf(ofKey.Key, JsonSerializer.Serialize(ofKey.ToList())));

    /// <summary>Each lone call with every call that it may repeat, the closest first.</summary>
    /// <param name="sightings">Their runs and their notes are stored.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task<List<(Sighting Lone, Sighting Outer)>> FindRepeatsAsync(
        List<Sighting> sightings,
        CancellationToken cancellationToken
    )
    {
        List<Note> notes = [];
        foreach (var keys in sightings.SelectMany(KeysToLookUp).Distinct().Chunk(KeysPerRead))
        {
            notes.AddRange(await notebook.ReadAsync(keys, cancellationToken).ConfigureAwait(false));
        }

        var noted = notes.SelectMany(note => JsonSerializer.Deserialize<List<Sighting>>(note.Body)!);
        var byScope = noted.GroupBy(other => other.Report.Scope).ToList();
        List<(Sighting Lone, Sighting Outer)> repeats = [];
        foreach (var sighting in sightings)
        {
            foreach (var other in byScope.Where(scope => scope.Key != sighting.Report.Scope).SelectMany(scope => scope))
            {
                AddIfRepeat(lone: sighting, outer: other);
                AddIfRepeat(lone: other, outer: sighting);
            }
        }

        return [.. repeats.OrderBy(repeat => repeat.Outer.Report.DistanceTo(repeat.Lone.Report))];

        void AddIfRepeat(Sighting lone, Sighting outer)
        {
            if (
                lone.IsLone
                && outer.Report.Wraps(lone.Report)
                && lone.Service == outer.Service
                && lone.TraceId != outer.TraceId
            )
            {
                repeats.Add((lone, outer));
            }
        }
    }

    private static IEnumerable<string> KeysToLookUp(Sighting sighting)
    {
        bool[] sides = sighting.IsLone ? [true, false] : [true];
        return sides.SelectMany(isLone => SecondsBetweenEnds.Select(seconds => KeyOf(sighting, isLone, seconds)));
    }

    private static string KeyOf(Sighting sighting, bool isLone, int secondsLater)
    {
        var second = sighting.Report.End.ToUnixTimeSeconds() + secondsLater;
        return FormattableString.Invariant(
            $"{(isLone ? "lone" : "call")}-{Digest.Hex(sighting.Service ?? "", DigestBytes)}-{second}"
        );
    }
}
