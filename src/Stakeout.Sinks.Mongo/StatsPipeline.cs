using MongoDB.Bson;
using Stakeout.Storage;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>The stages that turn runs into a group's statistics, in the fields that <see cref="Rows.Stats"/> reads.</summary>
/// <remarks>
/// First each run, node or step that the group counts becomes a document with its key, status, latency and totals. Those are
/// then grouped by key.
/// </remarks>
internal static class StatsPipeline
{
    private const string TimeFormat = "%Y-%m-%dT%H:%M";

    // "%Y" stands for four digits, so a format is this much shorter than the text that it gives.
    private const int FormatShorterBy = 2;

    private static readonly BsonDocument IsNode = Equal("$kind", "node");
    private static readonly BsonDocument IsEndedCall = And(Equal("$kind", "llm"), NotEqual("$status", "running"));
    private static readonly BsonDocument HasFailed = Equal("$status", "failed");
    private static readonly BsonDocument WasRefused = And(HasFailed, IsNull("$input_tokens"), IsNull("$output_tokens"));

    // Each of Columns.Totals, with a step's share of it. It must agree with RunTotals.Add.
    private static readonly BsonDocument StepShares = new()
    {
        ["total_input_tokens"] = "$input_tokens",
        ["total_output_tokens"] = "$output_tokens",
        ["total_cache_read_tokens"] = "$cache_read_tokens",
        ["total_cache_creation_tokens"] = "$cache_creation_tokens",
        ["estimated_cost_usd"] = "$cost_usd",
        ["model_calls"] = OneIf(IsEndedCall),
        ["unpriced_calls"] = OneIf(And(IsEndedCall, IsNull("$cost_usd"), Not(WasRefused))),
    };

    private static IEnumerable<string> Totals => Columns.Totals.Select(column => column.Name);

    public static BsonDocument[] Of(StatsGrouping grouping) => Figures(Counted(grouping.Group), grouping);

    /// <summary>For runs that are grouped by the value of an expression.</summary>
    public static BsonDocument[] OfRunsBy(BsonValue key, StatsGrouping grouping) => Figures(CountedRuns(key), grouping);

    /// <summary>Groups, and sums the totals. $sum gives 0 for nothing, so each sum also counts what went into it.</summary>
    public static BsonDocument[] GroupWithTotals(BsonValue key, BsonDocument accumulators, params string[] alsoSummed)
    {
        var group = new BsonDocument("_id", key).AddRange(accumulators);
        var nullIfUnknown = new BsonDocument();
        foreach (var total in Totals.Concat(alsoSummed))
        {
            var value = $"${total}";
            var known = $"known_{total}";
            group[total] = Sum(value);
            group[known] = Sum(OneIf(Not(IsNull(value))));
            nullIfUnknown[total] = If(Operator("$gt", $"${known}", 0), then: value, otherwise: BsonNull.Value);
        }

        return [new BsonDocument("$group", group), AddFields(nullIfUnknown)];
    }

    private static BsonDocument[] Figures(BsonDocument[] counted, StatsGrouping grouping)
    {
        var figures = new BsonDocument
        {
            ["total"] = Sum(1),
            ["errors"] = Sum(OneIf(HasFailed)),
            ["mean"] = new BsonDocument("$avg", "$latency_ms"),
            ["latencies"] = new BsonDocument("$push", "$latency_ms"),
        };
        return
        [
            .. counted,
            Sort(new BsonDocument("latency_ms", 1)),
            .. GroupWithTotals(Coalesce("$group_key", BsonNull.Value), figures),
            .. PickPercentiles(),
            AddField("group_key", "$_id"),
            Sort(new BsonDocument(grouping.IsForCost ? "estimated_cost_usd" : "total", -1)),
            Limit(grouping.MaxRows),
        ];
    }

    private static BsonDocument[] Counted(StatsGroup group) =>
        group.CountedKind switch
        {
            null => CountedRuns(KeyOfRuns(group)),
            StepKind.Node => CountedNodes(group),
            { } kind => CountedSteps(group, kind),
        };

    private static BsonValue KeyOfRuns(StatsGroup group) =>
        group switch
        {
            StatsGroup.Service => "$service",
            StatsGroup.Environment => "$environment",
            StatsGroup.Release => "$release",
            StatsGroup.Name => "$graph_id",
            StatsGroup.User => "$user_id",
            _ when group.TimeKeyLength is { } length => StartAsText(length),
            _ => new BsonDocument("$literal", BsonNull.Value),
        };

    private static BsonDocument[] CountedRuns(BsonValue key)
    {
        var ownTotals = new BsonDocument(Totals.Select(field => new BsonElement(field, $"${field}")));
        return [Project(CountedFields(key, ownTotals))];
    }

    private static BsonDocument[] CountedSteps(StatsGroup group, StepKind kind)
    {
        BsonValue key = group switch
        {
            StatsGroup.Model => Coalesce("$response_model", "$request_model"),
            StatsGroup.PromptVersion => Coalesce("$prompt_version", "$run_prompt_version"),
            _ => "$name",
        };
        return [.. StepPipeline.OfKinds(kind), Project(CountedFields(key, StepShares))];
    }

    // A node and the calls for which it is the nearest one fold into one document.
    private static BsonDocument[] CountedNodes(StatsGroup group)
    {
        var fields = CountedFields("$name", StepShares);
        fields["node"] = If(IsNode, then: "$_id", otherwise: "$node_step_id");
        fields["is_counted"] = group switch
        {
            StatsGroup.Agent => And(IsNode, Equal("$operation", Operations.InvokeAgent)),
            StatsGroup.PlainNode => And(IsNode, NotEqual("$operation", Operations.InvokeAgent)),
            _ => IsNode,
        };
        var ofNode = new BsonDocument
        {
            ["group_key"] = OfCountedNode("$group_key"),
            ["status"] = OfCountedNode("$status"),
            ["latency_ms"] = OfCountedNode("$latency_ms"),
        };
        return
        [
            .. StepPipeline.OfKinds(StepKind.Node, StepKind.Llm),
            Project(fields),
            .. GroupWithTotals("$node", ofNode),
            Match(new BsonDocument("group_key", new BsonDocument("$ne", BsonNull.Value))),
        ];
    }

    private static BsonDocument OfCountedNode(string field) =>
        new("$max", If("$is_counted", then: field, otherwise: BsonNull.Value));

    private static BsonDocument CountedFields(BsonValue key, BsonDocument totals)
    {
        var fields = Documents.Listing(["status", "latency_ms"]);
        return fields.Add("group_key", key).AddRange(totals);
    }

    private static BsonDocument StartAsText(int length)
    {
        var format = TimeFormat[..(length - FormatShorterBy)];
        return new BsonDocument("$dateToString", new BsonDocument { ["date"] = "$started_at", ["format"] = format });
    }

    /// <summary>
    /// Replaces the sorted list <c>latencies</c> by its percentiles. What has not ended has none, and is left out.
    /// </summary>
    private static BsonDocument[] PickPercentiles()
    {
        var ended = new BsonDocument { ["input"] = "$latencies", ["cond"] = Not(IsNull("$$this")) };
        var percentiles = StatsGroups.Percentiles.Select(percentile => new BsonElement(
            percentile.Column,
            NearestRank(percentile.Fraction)
        ));
        return
        [
            AddField("latencies", new BsonDocument("$filter", ended)),
            AddFields(new BsonDocument(percentiles)),
            Project(new BsonDocument("latencies", 0)),
        ];
    }

    private static BsonDocument NearestRank(double fraction)
    {
        var count = new BsonDocument("$size", "$latencies");
        var rank = new BsonDocument("$ceil", Operator("$multiply", fraction, count));
        return Operator("$arrayElemAt", "$latencies", Operator("$subtract", rank, 1));
    }
}
