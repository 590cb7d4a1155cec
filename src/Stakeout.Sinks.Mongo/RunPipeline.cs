using System.Text.RegularExpressions;
using MongoDB.Bson;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>A <see cref="RunFilter"/> as stages over the runs, with the conditions that must look at a run's steps.</summary>
internal static class RunPipeline
{
    private const string FoundSteps = "found_steps";

    /// <summary>The filter's page of runs, in its order.</summary>
    public static BsonDocument[] Page(RunFilter filter) =>
        [
            Match(RunConditions.Of(filter)),
            Sort(RunConditions.Order(filter)),
            .. ByContent(filter.Query),
            Skip(filter.Skip),
            Limit(filter.Limit),
        ];

    /// <summary>All the runs that the filter chooses, in any order.</summary>
    public static BsonDocument[] All(RunFilter filter) => [Match(RunConditions.Of(filter)), .. ByContent(filter.Query)];

    private static List<BsonDocument> ByContent(RunQuery query)
    {
        List<BsonDocument> stages = [];
        if (query.Model is { } model)
        {
            stages.Add(FindStep(MatchAny(Each(model, "request_model", "response_model"))));
            stages.Add(Match(HasFoundStep()));
        }

        if (query.Text is { } text)
        {
            // Ciphertext holds any short word by chance.
            var pattern = new BsonDocument
            {
                ["$regex"] = Regex.Escape(text),
                ["$options"] = "i",
                ["$not"] = new BsonRegularExpression($"^{SealedValue.Prefix}"),
            };
            var inStep = Each(pattern, "name", "error", "in.v", "out.v", "input_messages.content", "output_messages.content");
            var inRun = Each(pattern, "graph_id", "error", "in.v", "out.v");
            stages.Add(FindStep(ListMembers("inputs", "outputs"), MatchAny(inStep)));
            stages.Add(ListMembers("run_inputs", "run_outputs"));
            stages.Add(MatchAny(inRun.Append(HasFoundStep())));
        }

        return stages;
    }

    private static IEnumerable<BsonDocument> Each(BsonValue condition, params string[] fields) =>
        fields.Select(field => new BsonDocument(field, condition));

    private static BsonDocument MatchAny(IEnumerable<BsonDocument> conditions) =>
        Match(new BsonDocument("$or", new BsonArray(conditions)));

    private static BsonDocument HasFoundStep() => new(FoundSteps, new BsonDocument("$ne", new BsonArray()));

    /// <summary>Adds to each run the id of its first step that passes the stages, if any does.</summary>
    private static BsonDocument FindStep(params BsonDocument[] stages)
    {
        var ofThisRun = Match(new BsonDocument("$expr", Equal("$run_id", "$$run")));
        BsonDocument[] pipeline = [ofThisRun, .. stages, Limit(1), Project(new BsonDocument("_id", 1))];
        var lookup = new BsonDocument
        {
            ["from"] = MongoCollections.StepsName,
            ["let"] = new BsonDocument("run", "$_id"),
            ["pipeline"] = new BsonArray(pipeline),
            ["as"] = FoundSteps,
        };
        return new BsonDocument("$lookup", lookup);
    }

    /// <summary>A pattern matches only strings, so an object's members are listed, as <c>in.v</c> and <c>out.v</c>.</summary>
    private static BsonDocument ListMembers(string inputs, string outputs) =>
        AddFields(new BsonDocument { ["in"] = Members($"${inputs}"), ["out"] = Members($"${outputs}") });

    private static BsonDocument Members(string field)
    {
        var isObject = Equal(new BsonDocument("$type", field), "object");
        var itself = new BsonArray { new BsonDocument("v", field) };
        return If(isObject, then: new BsonDocument("$objectToArray", field), otherwise: itself);
    }
}
