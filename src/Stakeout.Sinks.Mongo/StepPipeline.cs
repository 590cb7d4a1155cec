using MongoDB.Bson;
using Stakeout.Storage;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>The stages that turn runs into their steps.</summary>
internal static class StepPipeline
{
    /// <summary>The steps that a search finds, in the fields that <see cref="Rows.StepHit"/> reads.</summary>
    public static BsonDocument[] Hits(StepSearch search)
    {
        var isWanted = new BsonDocument
        {
            ["step.kind"] = search.Kind.ToWireName(),
            ["step.name"] = search.Name,
            ["step.status"] = search.OnlyFailed ? "failed" : new BsonDocument("$ne", "running"),
        };
        var fields = StepSearch.Columns.Append("started_at" + Documents.MicrosecondsSuffix);
        return
        [
            .. Matching(isWanted),
            Project(Documents.Listing(fields)),
            Sort(new BsonDocument { [search.OrderColumn] = -1, ["step_id"] = 1 }),
            Limit(StepSearch.Limit),
        ];
    }

    /// <summary>The steps of these kinds, each with its run's prompt version as <c>run_prompt_version</c>.</summary>
    public static BsonDocument[] OfKinds(params StepKind[] kinds) =>
        Matching(MongoCollections.In("step.kind", kinds.Select(kind => kind.ToWireName())));

    // The server joins the first three stages, so no run's steps are ever one document.
    private static BsonDocument[] Matching(BsonDocument condition)
    {
        var lookup = new BsonDocument
        {
            ["from"] = MongoCollections.StepsName,
            ["localField"] = "_id",
            ["foreignField"] = "run_id",
            ["as"] = "step",
        };
        return
        [
            new BsonDocument("$lookup", lookup),
            new BsonDocument("$unwind", "$step"),
            Match(condition),
            AddField("step.run_prompt_version", "$prompt_version"),
            new BsonDocument("$replaceRoot", new BsonDocument("newRoot", "$step")),
        ];
    }
}
