using System.Text.RegularExpressions;
using MongoDB.Bson;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>What a <see cref="RunFilter"/> asks of a run's own document, as a MongoDB query.</summary>
internal sealed class RunConditions
{
    /// <summary>The fields that put runs in order.</summary>
    public static readonly string[] ByTime = ["started_at", StartedAtMicroseconds, "_id"];

    private const string StartedAtMicroseconds = "started_at" + Documents.MicrosecondsSuffix;

    // Sorts before every id, so that a run that started at the very time counts as after it.
    private const string BeforeAnyId = "";

    private readonly BsonArray _conditions = [];

    private RunConditions() { }

    public static BsonDocument Order(RunFilter filter)
    {
        var direction = filter.OldestFirst ? 1 : -1;
        return new BsonDocument(ByTime.Select(field => new BsonElement(field, direction)));
    }

    public static BsonDocument Of(RunFilter filter)
    {
        var writer = new RunConditions();
        writer.AddIds(filter);
        writer.AddFields(filter.Query);
        writer.AddStatus(filter);
        writer.AddTimes(filter);
        writer.AddExceptions(filter);
        return writer._conditions.Count == 0 ? [] : new BsonDocument("$and", writer._conditions);
    }

    /// <summary>The condition that a document with a rank comes after this place in a list.</summary>
    public static BsonDocument IsAfter(ListPosition last)
    {
        var isOlderEqual = Started("$lt", last.StartedAt, last.Id).Add(ListPosition.RankColumn, last.Rank);
        return Either(Compare(ListPosition.RankColumn, "$lt", last.Rank), isOlderEqual);
    }

    private static BsonDocument Compare(string field, string comparison, BsonValue value) =>
        new(field, new BsonDocument(comparison, value));

    private static BsonDocument Either(params BsonDocument[] conditions) => new("$or", new BsonArray(conditions));

    /// <summary>Compares (millisecond, microsecond, id) as one key. The plain bound in front lets the index be used.</summary>
    /// <param name="beyond"><c>$gt</c> or <c>$lt</c>.</param>
    /// <param name="time">The key's time.</param>
    /// <param name="runId">The key's id.</param>
    private static BsonDocument Started(string beyond, DateTimeOffset time, string runId)
    {
        var atOrBeyond = beyond + "e";
        var isBeyond = Either(
            Compare("started_at", beyond, Documents.Date(time)),
            Compare(StartedAtMicroseconds, beyond, time.Microsecond),
            Compare("_id", beyond, runId).Add(StartedAtMicroseconds, time.Microsecond)
        );
        return Compare("started_at", atOrBeyond, Documents.Date(time)).AddRange(isBeyond);
    }

    private void AddIds(RunFilter filter)
    {
        AddEqual("_id", filter.RunId);
        if (filter.RunIds is { } ids)
        {
            _conditions.Add(MongoCollections.In("_id", ids));
        }

        if (filter.ParentRunIds is { } parentIds)
        {
            _conditions.Add(MongoCollections.In("parent_run_id", parentIds));
        }

        if (filter.IdPrefix is { } prefix)
        {
            var range = new BsonDocument { ["$gte"] = prefix, ["$lt"] = prefix + RunFilter.AfterAnyId };
            _conditions.Add(new BsonDocument("_id", range));
        }
    }

    private void AddFields(RunQuery query)
    {
        AddEqual("graph_id", query.Name);
        AddEqual("thread_id", query.ThreadId);
        AddEqual("user_id", query.UserId);
        AddEqual("parent_run_id", query.ParentRunId);
        AddEqual("tags", query.Tag);
        AddEqual("service", query.Service);
        AddEqual("release", query.Release);
        if (query.Environment is { } environment)
        {
            _conditions.Add(
                new BsonDocument(
                    "environment",
                    new BsonDocument { ["$regex"] = $"^{Regex.Escape(environment)}$", ["$options"] = "i" }
                )
            );
        }

        foreach (var (key, value) in query.Metadata ?? new Dictionary<string, string>())
        {
            _conditions.Add(RunMetadata.Has(key, value));
        }

        if (query.ExceededBudget)
        {
            _conditions.Add(Compare("exceeded_budget", "$exists", true));
        }

        if (query.MinLatency is { } latency)
        {
            _conditions.Add(Compare("latency_ms", "$gte", latency.TotalMilliseconds));
        }

        if (query.MinCostUsd is { } cost)
        {
            _conditions.Add(Compare("estimated_cost_usd", "$gte", (double)cost));
        }
    }

    private void AddStatus(RunFilter filter)
    {
        var silentSince = Documents.Date(filter.SilentSince);
        AddEqual("status", filter.StoredStatus?.ToWireName());
        if (filter.Query.Status == RecordStatus.Running)
        {
            _conditions.Add(Compare("heartbeat_at", "$gte", silentSince));
        }
        else if (filter.Query.Status == RecordStatus.Abandoned)
        {
            _conditions.Add(Compare("heartbeat_at", "$lt", silentSince));
        }

        if (filter.ExceptLiveRuns)
        {
            var hasEnded = Compare("status", "$ne", RecordStatus.Running.ToWireName());
            _conditions.Add(Either(hasEnded, Compare("heartbeat_at", "$lt", silentSince)));
        }
    }

    private void AddTimes(RunFilter filter)
    {
        if (filter.Query.Since is { } since)
        {
            _conditions.Add(Started("$gt", since, BeforeAnyId));
        }

        if (filter.Query.Before is { } before)
        {
            _conditions.Add(Started("$lt", before, BeforeAnyId));
        }

        if (filter.After is { } last)
        {
            _conditions.Add(Started(filter.OldestFirst ? "$gt" : "$lt", last.StartedAt, last.Id));
        }
    }

    private void AddExceptions(RunFilter filter)
    {
        if (filter.ExceptExpiredContent)
        {
            _conditions.Add(Compare("content_state", "$ne", ContentState.Expired.ToWireName()));
        }

        if (filter.Except.Count > 0)
        {
            _conditions.Add(new BsonDocument("$nor", new BsonArray(filter.Except.Select(Of))));
        }
    }

    /// <summary>Adds a comparison, unless the value is not set.</summary>
    private void AddEqual(string field, string? value)
    {
        if (value is not null)
        {
            _conditions.Add(new BsonDocument(field, value));
        }
    }
}
