using MongoDB.Bson;
using Stakeout.Storage;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>The stages that turn runs into a page of a sorted list: of themselves, their threads or their users.</summary>
internal static class ListPipeline
{
    /// <summary>For documents with a run's id, start, latency and totals.</summary>
    public static BsonDocument[] Ranked(RunFilter filter)
    {
        var order = new BsonDocument(ListPosition.RankColumn, -1).AddRange(RunConditions.Order(filter));
        return
        [
            AddField(ListPosition.RankColumn, Coalesce(RankOf(filter.Query.Order), ListPosition.UnknownRank)),
            Match(filter.After is { } last ? RunConditions.IsAfter(last) : []),
            Sort(order),
            Limit(filter.Limit),
        ];
    }

    /// <summary>Gives the fields that <see cref="Rows.Group"/> reads.</summary>
    public static BsonDocument[] Groups(string field, RunFilter filter)
    {
        const string Microseconds = Documents.MicrosecondsSuffix;
        var figures = new BsonDocument
        {
            ["total"] = Sum(1),
            ["errors"] = Sum(OneIf(Equal("$status", "failed"))),
            ["started_at"] = new BsonDocument("$first", "$started_at"),
            [$"started_at{Microseconds}"] = new BsonDocument("$first", $"$started_at{Microseconds}"),
            ["first_started_at"] = new BsonDocument("$last", "$started_at"),
            [$"first_started_at{Microseconds}"] = new BsonDocument("$last", $"$started_at{Microseconds}"),
        };
        return
        [
            Match(new BsonDocument(field, new BsonDocument("$exists", true))),
            Sort(RunConditions.Order(filter)),
            AddField("latency_ms", new BsonDocument("$floor", "$latency_ms")),
            .. StatsPipeline.GroupWithTotals($"${field}", figures, alsoSummed: "latency_ms"),
            AddField("group_key", "$_id"),
            .. Ranked(filter),
        ];
    }

    private static BsonValue RankOf(RunOrder order)
    {
        const string Input = "$total_input_tokens";
        const string Output = "$total_output_tokens";
        return order switch
        {
            RunOrder.Cost => "$estimated_cost_usd",
            RunOrder.Time => "$latency_ms",
            RunOrder.Tokens => Coalesce(Operator("$add", Input, Output), Coalesce(Input, Output)),
            _ => BsonNull.Value,
        };
    }
}
