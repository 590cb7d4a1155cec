using MongoDB.Bson;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>The stages that turn runs into a group's statistics, in the fields that <see cref="Rows.Stats"/> reads.</summary>
internal static class StatsPipeline
{
    private static readonly BsonDocument IsEndedCall = Op("$and", Op("$eq", "$kind", "llm"), Op("$ne", "$status", "running"));
    private static readonly BsonDocument WasRefused = Op(
        "$and",
        Op("$eq", "$status", "failed"),
        IsNull("$input_tokens"),
        IsNull("$output_tokens")
    );

    // A model call's share of each of Columns.Totals. It must agree with RunTotals.Add.
    private static readonly BsonValue[] CallShares =
    [
        "$input_tokens",
        "$output_tokens",
        "$cache_read_tokens",
        "$cache_creation_tokens",
        "$cost_usd",
        OneIf(IsEndedCall),
        OneIf(Op("$and", IsEndedCall, IsNull("$cost_usd"), Op("$not", WasRefused))),
    ];

    private static IEnumerable<string> Totals => Columns.Totals.Select(column => column.Name);

    public static IEnumerable<BsonDocument> Of(StatsGroup group) =>
        [
            .. group.CountedKind is { } kind
                ? Steps(group, kind)
                : [Counted(RunKey(group), Totals.Select(field => (BsonValue)$"${field}"))],
            new("$sort", new BsonDocument("latency_ms", 1)),
            .. Summed(
                Op("$ifNull", "$group_key", BsonNull.Value),
                new()
                {
                    ["total"] = new BsonDocument("$sum", 1),
                    ["errors"] = new BsonDocument("$sum", OneIf(Op("$eq", "$status", "failed"))),
                    ["mean"] = new BsonDocument("$avg", "$latency_ms"),
                    ["latencies"] = new BsonDocument("$push", "$latency_ms"),
                }
            ),
            Set(
                "latencies",
                new BsonDocument(
                    "$filter",
                    new BsonDocument { ["input"] = "$latencies", ["cond"] = Op("$not", IsNull("$$this")) }
                )
            ),
            new(
                "$addFields",
                new BsonDocument(StatsGroups.Percentiles.Select(p => new BsonElement(p.Column, NearestRank(p.Fraction)))).Add(
                    "group_key",
                    "$_id"
                )
            ),
            new("$project", new BsonDocument("latencies", 0)),
            new("$sort", new BsonDocument("total", -1)),
            new("$limit", StatsGroups.MaxRows),
        ];

    public static IEnumerable<BsonDocument> Of(StepSearch search) =>
        [
            .. StepsOfRuns(
                new()
                {
                    ["step.kind"] = search.Kind.ToWireName(),
                    ["step.name"] = search.Name,
                    ["step.status"] = search.OnlyFailed ? "failed" : new BsonDocument("$ne", "running"),
                }
            ),
            new(
                "$project",
                new BsonDocument(
                    StepSearch
                        .Columns.Append("started_at" + Documents.MicrosecondsSuffix)
                        .Select(field => new BsonElement(field, 1))
                )
            ),
            new("$sort", new BsonDocument { [search.OrderColumn] = -1, ["step_id"] = 1 }),
            new("$limit", StepSearch.Limit),
        ];

    // The server joins the first three stages, so no run's steps are ever one document.
    private static BsonDocument[] StepsOfRuns(BsonDocument condition) =>
        [
            new(
                "$lookup",
                new BsonDocument
                {
                    ["from"] = "steps",
                    ["localField"] = "_id",
                    ["foreignField"] = "run_id",
                    ["as"] = "step",
                }
            ),
            new("$unwind", "$step"),
            new("$match", condition),
            Set("step.run_prompt_version", "$prompt_version"),
            new("$replaceRoot", new BsonDocument("newRoot", "$step")),
        ];

    private static BsonValue RunKey(StatsGroup group) =>
        group.TimeKeyLength is { } length
            ? new BsonDocument(
                "$dateToString",
                new BsonDocument { ["date"] = "$started_at", ["format"] = "%Y-%m-%dT%H:%M"[..(length - 2)] }
            )
            : group switch
            {
                StatsGroup.Name => "$graph_id",
                StatsGroup.User => "$user_id",
                _ => new BsonDocument("$literal", BsonNull.Value),
            };

    private static IEnumerable<BsonDocument> Steps(StatsGroup group, StepKind kind)
    {
        foreach (
            var stage in StepsOfRuns(
                MongoCollections.In("step.kind", kind == StepKind.Node ? ["node", "llm"] : [kind.ToWireName()])
            )
        )
        {
            yield return stage;
        }

        if (kind != StepKind.Node)
        {
            yield return Counted(
                group switch
                {
                    StatsGroup.Model => Op("$ifNull", "$response_model", "$request_model"),
                    StatsGroup.PromptVersion => Op("$ifNull", "$prompt_version", "$run_prompt_version"),
                    _ => "$name",
                },
                CallShares
            );
            yield break;
        }

        // A node and the calls for which it is the nearest one fold into one document.
        var isNode =
            group != StatsGroup.Node
                ? Op(
                    "$and",
                    Op("$eq", "$kind", "node"),
                    Op(group == StatsGroup.Agent ? "$eq" : "$ne", "$operation", Operations.InvokeAgent)
                )
                : Op("$eq", "$kind", "node");
        var counted = Counted("$name", CallShares);
        counted["$project"]
            .AsBsonDocument.Add("is_node", isNode)
            .Add("node", Op("$cond", Op("$eq", "$kind", "node"), "$_id", "$node_step_id"));
        yield return counted;
        string[] ofNode = ["group_key", "status", "latency_ms"];
        foreach (
            var stage in Summed(
                "$node",
                new(
                    ofNode.Select(field => new BsonElement(
                        field,
                        new BsonDocument("$max", Op("$cond", "$is_node", $"${field}", BsonNull.Value))
                    ))
                )
            )
        )
        {
            yield return stage;
        }

        yield return new("$match", new BsonDocument("group_key", new BsonDocument("$ne", BsonNull.Value)));
    }

    private static BsonDocument Counted(BsonValue key, IEnumerable<BsonValue> totals) =>
        new(
            "$project",
            new BsonDocument
            {
                ["group_key"] = key,
                ["status"] = 1,
                ["latency_ms"] = 1,
            }.AddRange(Totals.Zip(totals, (field, value) => new BsonElement(field, value)))
        );

    /// <summary>Groups, and sums the totals. $sum gives 0 for nothing, so each sum also counts what went into it.</summary>
    private static BsonDocument[] Summed(BsonValue key, BsonDocument accumulators)
    {
        var sums = new BsonDocument();
        foreach (var field in Totals)
        {
            accumulators
                .Add(field, new BsonDocument("$sum", $"${field}"))
                .Add($"known_{field}", new BsonDocument("$sum", OneIf(Op("$not", IsNull($"${field}")))));
            sums.Add(field, Op("$cond", Op("$gt", $"$known_{field}", 0), $"${field}", BsonNull.Value));
        }

        return [new("$group", accumulators.Add("_id", key)), new("$addFields", sums)];
    }

    private static BsonDocument NearestRank(double fraction) =>
        Op(
            "$arrayElemAt",
            "$latencies",
            Op("$subtract", new BsonDocument("$ceil", Op("$multiply", fraction, new BsonDocument("$size", "$latencies"))), 1)
        );

    private static BsonDocument Set(string field, BsonValue value) => new("$addFields", new BsonDocument(field, value));

    private static BsonDocument IsNull(BsonValue value) => Op("$eq", Op("$ifNull", value, BsonNull.Value), BsonNull.Value);

    private static BsonDocument OneIf(BsonValue condition) => Op("$cond", condition, 1, 0);

    private static BsonDocument Op(string name, params BsonValue[] operands) => new(name, new BsonArray(operands));
}
