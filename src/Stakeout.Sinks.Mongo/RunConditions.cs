using MongoDB.Bson;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>What a <see cref="RunFilter"/> asks of a run's own document, as a MongoDB query.</summary>
internal static class RunConditions
{
    public static readonly string[] ByTime = ["started_at", "started_at_us", "_id"];

    public static BsonDocument Order(RunFilter filter) =>
        new(ByTime.Select(field => new BsonElement(field, filter.OldestFirst ? 1 : -1)));

    public static BsonDocument Of(RunFilter filter)
    {
        var query = filter.Query;
        var stored = query.Status == RecordStatus.Abandoned ? RecordStatus.Running : query.Status;
        var silentSince = Documents.Date(filter.SilentSince);
        BsonDocument?[] conditions =
        [
            Equal("_id", filter.RunId),
            Equal("graph_id", query.Name),
            Equal("thread_id", query.ThreadId),
            Equal("user_id", query.UserId),
            Equal("parent_run_id", query.ParentRunId),
            Equal("tags", query.Tag),
            Equal("status", stored?.ToWireName()),
            stored == RecordStatus.Running
                ? Compare("heartbeat_at", query.Status == RecordStatus.Abandoned ? "$lt" : "$gte", silentSince)
                : null,
            filter.ExceptLiveRuns
                ? Either(
                    Compare("status", "$ne", RecordStatus.Running.ToWireName()),
                    Compare("heartbeat_at", "$lt", silentSince)
                )
                : null,
            filter.RunIds is { } ids ? MongoCollections.In("_id", ids) : null,
            filter.IdPrefix is { } prefix
                ? new("_id", new BsonDocument { ["$gte"] = prefix, ["$lt"] = prefix + RunFilter.AfterAnyId })
                : null,
            query.MinCostUsd is { } cost ? Compare("estimated_cost_usd", "$gte", (double)cost) : null,
            query.Since is { } since ? Started("$gt", since, "") : null,
            query.Before is { } before ? Started("$lt", before, "") : null,
            filter.After is { } after ? Started(filter.OldestFirst ? "$gt" : "$lt", after.StartedAt, after.RunId) : null,
        ];
        return conditions.Any(c => c is not null) ? new("$and", new BsonArray(conditions.OfType<BsonDocument>())) : [];
    }

    private static BsonDocument? Equal(string field, string? value) => value is null ? null : new(field, value);

    private static BsonDocument Compare(string field, string comparison, BsonValue value) =>
        new(field, new BsonDocument(comparison, value));

    private static BsonDocument Either(params BsonDocument[] conditions) => new("$or", new BsonArray(conditions));

    /// <summary>Compares (millisecond, microsecond, id) as one key. The plain bound in front lets the index be used.</summary>
    private static BsonDocument Started(string comparison, DateTimeOffset time, string runId) =>
        Compare("started_at", comparison + "e", Documents.Date(time))
            .AddRange(
                Either(
                    Compare("started_at", comparison, Documents.Date(time)),
                    Compare("started_at_us", comparison, time.Microsecond),
                    Compare("_id", comparison, runId).Add("started_at_us", time.Microsecond)
                )
            );
}
