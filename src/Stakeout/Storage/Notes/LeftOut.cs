using System.Text.Json;
using System.Text.Json.Serialization;

namespace Stakeout.Storage.Notes;

/// <summary>What collectors got from one sender and did not store.</summary>
/// <param name="Service">The app.</param>
/// <param name="Scope">The library in it.</param>
internal sealed record LeftOut(string? Service, string? Scope)
{
    /// <summary>Each collector has one note under it, with all its senders.</summary>
    public const string NoteKey = "left-out";

    /// <summary>Spans that say nothing of a model, a tool or an agent in words that Stakeout knows.</summary>
    public long OtherSpans { get; init; }

    /// <summary>Logs that are no message of a model call.</summary>
    public long OtherLogs { get; init; }

    /// <summary>Spans and logs that could not be read or stored.</summary>
    public long Refused { get; init; }

    /// <summary>The first of those spans, by its name and the names of its attributes.</summary>
    public string? Example { get; init; }

    /// <summary>The sender, for people.</summary>
    [JsonIgnore]
    public string Sender => Scope is null ? Service ?? "an unnamed app" : $"{Service ?? "an unnamed app"} ({Scope})";

    public static Note ToNote(string collectorId, List<LeftOut> senders) =>
        new(NoteKey, collectorId, JsonSerializer.Serialize(senders, StorageJson.Default.ListLeftOut));

    /// <summary>Each sender once, the one that lost most first.</summary>
    public static List<LeftOut> From(List<Note> notes)
    {
        var reports = notes.SelectMany(note => JsonSerializer.Deserialize(note.Body, StorageJson.Default.ListLeftOut) ?? []);
        var senders = reports.GroupBy(report => (report.Service, report.Scope));
        var sums = senders.Select(sender => sender.Aggregate((sum, next) => sum.Plus(next)));
        return [.. sums.OrderByDescending(sum => sum.Refused).ThenByDescending(sum => sum.OtherSpans)];
    }

    public LeftOut Plus(LeftOut more) =>
        this with
        {
            OtherSpans = OtherSpans + more.OtherSpans,
            OtherLogs = OtherLogs + more.OtherLogs,
            Refused = Refused + more.Refused,
            Example = Example ?? more.Example,
        };
}
