using System.Text.RegularExpressions;
using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Json;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>Queries on a run's metadata. One key with a dot, such as <c>tenant.id</c>, makes all of it a JSON text.</summary>
/// <remarks>That text is always written the same way, and a quote within a string is escaped, so a pattern can find a member.</remarks>
internal static class RunMetadata
{
    private const string Field = "metadata";
    private const string TextField = $"{Field}.{BsonJson.TextField}";
    private const string InsideJsonString = @"((?:[^""\\]|\\.)*)";

    public static BsonDocument Has(string key, string value)
    {
        var inText = new BsonDocument(
            TextField,
            new BsonDocument("$regex", StartOfMember(key) + Regex.Escape(JsonText.Quote(value)))
        );
        if (!BsonJson.IsPlainKey(key))
        {
            return inText;
        }

        return new BsonDocument("$or", new BsonArray { new BsonDocument($"{Field}.{key}", value), inText });
    }

    /// <summary>The expression for the value under a key, among the runs that meet a condition.</summary>
    public static async Task<BsonValue> ValueAsync(
        IMongoCollection<BsonDocument> runs,
        BsonDocument condition,
        string key,
        CancellationToken cancellationToken
    )
    {
        var found = new BsonDocument
        {
            ["input"] = Coalesce($"${TextField}", ""),
            ["regex"] = $"{StartOfMember(key)}\"{InsideJsonString}\"",
        };
        var asWritten = Let(
            "found",
            new BsonDocument("$regexFind", found),
            Operator("$arrayElemAt", Coalesce("$$found.captures", new BsonArray()), 0)
        );

        // A pipeline cannot undo escapes, so the few values that have any are fetched, and mapped to what they stand for.
        BsonDocument[] findEscaped =
        [
            Match(condition),
            Match(new BsonDocument(TextField, new BsonDocument("$regex", @"\\"))),
            new("$group", new BsonDocument("_id", asWritten)),
            Match(new BsonDocument("_id", new BsonDocument("$regex", @"\\"))),
        ];
        using var cursor = await runs.AggregateAsync<BsonDocument>(findEscaped, options: null, cancellationToken)
            .ConfigureAwait(false);
        var escaped = await cursor.ToListAsync(cancellationToken).ConfigureAwait(false);
        var inText = Unescaped(asWritten, escaped.ConvertAll(value => value["_id"].AsString));
        return BsonJson.IsPlainKey(key) ? Coalesce($"${Field}.{key}", inText) : inText;
    }

    private static string StartOfMember(string key) => $"[{{,]{Regex.Escape(JsonText.Quote(key))}:";

    private static BsonDocument Unescaped(BsonDocument asWritten, List<string> escaped)
    {
        if (escaped.Count == 0)
        {
            return asWritten;
        }

        var meanings = Literal(escaped.Select(text => JsonText.Unquote($"\"{text}\"")));
        var place = Operator("$indexOfArray", Literal(escaped), asWritten);
        return Let(
            "place",
            place,
            If(Equal("$$place", -1), then: asWritten, otherwise: Operator("$arrayElemAt", meanings, "$$place"))
        );
    }

    private static BsonDocument Literal(IEnumerable<string> texts) => new("$literal", new BsonArray(texts));

    private static BsonDocument Let(string name, BsonValue value, BsonValue result) =>
        new("$let", new BsonDocument { ["vars"] = new BsonDocument(name, value), ["in"] = result });
}
