using System.Globalization;
using Stakeout.Privacy;

namespace Stakeout.Storage;

/// <summary>A query as a store runs it: ids in their stored form, the cursor decoded, the time fixed.</summary>
internal sealed record RunFilter
{
    /// <summary>Sorts after whatever may follow a prefix of an id.</summary>
    public const string AfterAnyId = "\uFFFD";

    /// <summary>What goes before a 64-bit trace id to make a run's id of it. People leave it out.</summary>
    public const string PaddingOfShortTraceIds = "0000000000000000";

    public RunFilter(RunQuery query, DateTimeOffset silentSince)
    {
        Query = query with
        {
            ThreadId = Stored(query.ThreadId),
            UserId = Stored(query.UserId),
            ParentRunId = Stored(query.ParentRunId),
            Name = Clean(query.Name),
            Tag = Clean(query.Tag),
            Model = Clean(query.Model),
            Text = Clean(query.Text),
        };
        SilentSince = silentSince;
        Limit = query.PageSize;
        After = query.Cursor is null
            ? null
            : ReadCursor(query.Cursor)
                ?? throw new ArgumentException(
                    "The cursor is not one that a RunPage gave. Leave it out to start from the newest run.",
                    nameof(query)
                );

        static string? Stored(string? id) => id is null ? null : SafeText.Identifier(id) ?? "";

        static string? Clean(string? text) => text is null ? null : SafeText.Clean(text);
    }

    public RunQuery Query { get; }

    /// <summary>A running run whose last heartbeat is older than this is abandoned.</summary>
    public DateTimeOffset SilentSince { get; }

    public int Limit { get; init; }

    public string? RunId { get; init; }

    public string[]? RunIds { get; init; }

    /// <summary>How many runs to pass over.</summary>
    public int Skip { get; init; }

    public string? IdPrefix { get; init; }

    public bool OldestFirst { get; init; }

    public bool ExceptLiveRuns { get; init; }

    /// <summary>The last run of the page before.</summary>
    public (DateTimeOffset StartedAt, string RunId)? After { get; init; }

    public static string CursorAfter(RunRecord run) => FormattableString.Invariant($"{run.StartedAt.UtcTicks}_{run.RunId}");

    public static (DateTimeOffset StartedAt, string RunId)? ReadCursor(string cursor) =>
        cursor.Split('_', 2) is [var ticks, var runId]
        && long.TryParse(ticks, NumberStyles.None, CultureInfo.InvariantCulture, out var time)
        && time <= DateTimeOffset.MaxValue.Ticks
            ? (new DateTimeOffset(time, TimeSpan.Zero), SafeText.Clean(runId))
            : null;
}
