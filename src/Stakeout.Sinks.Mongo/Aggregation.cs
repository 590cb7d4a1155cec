using MongoDB.Bson;

namespace Stakeout.Sinks.Mongo;

/// <summary>
/// The stages and expressions that the pipelines are written in. A string that starts with a dollar names a field.
/// </summary>
internal static class Aggregation
{
    public static BsonDocument Match(BsonDocument condition) => new("$match", condition);

    public static BsonDocument Project(BsonDocument fields) => new("$project", fields);

    public static BsonDocument AddFields(BsonDocument fields) => new("$addFields", fields);

    public static BsonDocument AddField(string field, BsonValue value) => AddFields(new BsonDocument(field, value));

    public static BsonDocument Sort(BsonDocument order) => new("$sort", order);

    public static BsonDocument Limit(int count) => new("$limit", count);

    public static BsonDocument Operator(string name, params BsonValue[] operands) => new(name, new BsonArray(operands));

    public static BsonDocument Equal(BsonValue left, BsonValue right) => Operator("$eq", left, right);

    public static BsonDocument NotEqual(BsonValue left, BsonValue right) => Operator("$ne", left, right);

    public static BsonDocument And(params BsonValue[] conditions) => Operator("$and", conditions);

    public static BsonDocument Not(BsonValue condition) => Operator("$not", condition);

    public static BsonDocument If(BsonValue condition, BsonValue then, BsonValue otherwise) =>
        Operator("$cond", condition, then, otherwise);

    public static BsonDocument OneIf(BsonValue condition) => If(condition, then: 1, otherwise: 0);

    public static BsonDocument Coalesce(BsonValue value, BsonValue fallback) => Operator("$ifNull", value, fallback);

    /// <summary>True also for a missing field, which does not equal null.</summary>
    public static BsonDocument IsNull(BsonValue value) => Equal(Coalesce(value, BsonNull.Value), BsonNull.Value);

    public static BsonDocument Sum(BsonValue value) => new("$sum", value);
}
