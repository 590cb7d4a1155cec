using Stakeout.Privacy;
using Stakeout.Storage.Rollups;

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
            ThreadId = StoredId(query.ThreadId),
            UserId = StoredId(query.UserId),
            ParentRunId = StoredId(query.ParentRunId),
            Name = StoredText(query.Name),
            Service = StoredText(query.Service),
            Environment = StoredText(query.Environment),
            Release = StoredText(query.Release),
            Metadata = query
                .Metadata?.DistinctBy(pair => SafeText.Clean(pair.Key))
                .ToDictionary(pair => SafeText.Clean(pair.Key), pair => SafeText.Clean(pair.Value)),
            Tool = StoredText(query.Tool),
            ErrorType = StoredText(query.ErrorType),
            Tag = StoredText(query.Tag),
            Model = StoredText(query.Model),
            Text = StoredText(query.Text),
        };
        SilentSince = silentSince;
        Limit = query.PageSize;
        if (query.Cursor is null)
        {
            return;
        }

        After = ListPosition.FromCursor(query.Cursor, query.Order);
        if (After is null)
        {
            throw new ArgumentException(
                "The cursor is not one that a RunPage gave in this order. Leave it out to start from the first page.",
                nameof(query)
            );
        }
    }

    public RunQuery Query { get; private init; }

    /// <summary>The query's status as it is stored, where an abandoned run is still running.</summary>
    public RecordStatus? StoredStatus => Query.Status == RecordStatus.Abandoned ? RecordStatus.Running : Query.Status;

    /// <summary>A running run whose last heartbeat is older than this is abandoned.</summary>
    public DateTimeOffset SilentSince { get; }

    public int Limit { get; init; }

    public string? RunId { get; init; }

    public string[]? RunIds { get; init; }

    public string[]? ParentRunIds { get; init; }

    public string? IdPrefix { get; init; }

    public bool OldestFirst { get; init; }

    /// <summary>Leaves out the runs that are running and not abandoned.</summary>
    public bool ExceptLiveRuns { get; init; }

    /// <summary>Leaves out the runs whose content has expired.</summary>
    public bool ExceptExpiredContent { get; init; }

    /// <summary>Leaves out the runs that any of these chooses.</summary>
    public IReadOnlyList<RunFilter> Except { get; init; } = [];

    /// <summary>The answer may come from a standby, since nothing is deleted or written because of it.</summary>
    public bool MayLag { get; init; }

    public StoreAccess Access => MayLag ? StoreAccess.LaggingRead : StoreAccess.Read;

    /// <summary>The end of the page before.</summary>
    public ListPosition? After { get; init; }

    public RunFilter ContinuedAfter(RunRecord last) => this with { After = new ListPosition(last.StartedAt, last.RunId) };

    /// <summary>The same with another range in place of the query's. The ends of <see cref="TimeRange.Always"/> set no limit.</summary>
    public RunFilter Within(TimeRange range)
    {
        DateTimeOffset? since = range.Start == TimeRange.Always.Start ? null : range.Start;
        DateTimeOffset? before = range.End == TimeRange.Always.End ? null : range.End;
        return this with { Query = Query with { Since = since, Before = before } };
    }

    // An id that would not be stored must match no run, where null would match all.
    private static string? StoredId(string? id) => id is null ? null : SafeText.Identifier(id) ?? "";

    private static string? StoredText(string? text) => text is null ? null : SafeText.Clean(text);
}
