using System.Text.RegularExpressions;
using MongoDB.Bson;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>A <see cref="RunFilter"/> as stages over the runs, with the conditions that must look at a run's steps.</summary>
internal static class RunPipeline
{
    private const string Found = "found_steps";

    public static IEnumerable<BsonDocument> Of(RunFilter filter, bool isOrdered)
    {
        List<BsonDocument> stages = [new("$match", RunConditions.Of(filter))];
        if (isOrdered)
        {
            stages.Add(new("$sort", RunConditions.Order(filter)));
        }

        if (filter.Query.Model is { } model)
        {
            stages.AddRange([FindStep(MatchAny(model, "request_model", "response_model")), new("$match", HasFoundStep())]);
        }

        if (filter.Query.Text is { } text)
        {
            var pattern = new BsonDocument { ["$regex"] = Regex.Escape(text), ["$options"] = "i" };
            var inRun = MatchAny(pattern, "graph_id", "error", "in.v", "out.v");
            inRun["$match"]["$or"].AsBsonArray.Add(HasFoundStep());
            stages.AddRange([
                FindStep(
                    Members("inputs", "outputs"),
                    MatchAny(pattern, "name", "error", "in.v", "out.v", "input_messages.content", "output_messages.content")
                ),
                Members("run_inputs", "run_outputs"),
                inRun,
            ]);
        }

        return stages;
    }

    private static BsonDocument HasFoundStep() => new(Found, new BsonDocument("$ne", new BsonArray()));

    private static BsonDocument MatchAny(BsonValue condition, params string[] fields) =>
        new("$match", new BsonDocument("$or", new BsonArray(fields.Select(field => new BsonDocument(field, condition)))));

    private static BsonDocument FindStep(params BsonDocument[] stages) =>
        new(
            "$lookup",
            new BsonDocument
            {
                ["from"] = "steps",
                ["let"] = new BsonDocument("run", "$_id"),
                ["pipeline"] = new BsonArray(
                    stages
                        .Prepend(BsonDocument.Parse("{ $match: { $expr: { $eq: ['$run_id', '$$run'] } } }"))
                        .Append(new("$limit", 1))
                        .Append(BsonDocument.Parse("{ $project: { _id: 1 } }"))
                ),
                ["as"] = Found,
            }
        );

    /// <summary>A pattern matches only strings, so an object's members are listed, as <c>in.v</c> and <c>out.v</c>.</summary>
    private static BsonDocument Members(string inputs, string outputs)
    {
        return new("$addFields", new BsonDocument { ["in"] = List(inputs), ["out"] = List(outputs) });

        static BsonDocument List(string field) =>
            BsonDocument.Parse(
                $$"""{ $cond: [{ $eq: [{ $type: '${{field}}' }, 'object'] }, { $objectToArray: '${{field}}' }, [{ v: '${{field}}' }]] }"""
            );
    }
}
