using MongoDB.Bson;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>A document's fields in the forms that <see cref="Rows"/> reads.</summary>
internal sealed class DocumentRow(BsonDocument document) : IRow
{
    public string? Text(string column) => Value(column)?.AsString;

    // A stored null is the JSON value null, not a missing one.
    public string? Json(string column) => document.TryGetValue(column, out var value) ? BsonJson.ToJson(value) : null;

    public long? Integer(string column) => Value(column)?.ToInt64();

    public double? Real(string column) => Value(column)?.ToDouble();

    public decimal? Money(string column) => Real(column) is { } money ? CostCalculator.Normalize((decimal)money) : null;

    public bool? Flag(string column) => Value(column)?.AsBoolean;

    // In base64, which every server that speaks the protocol gives back as it was.
    public byte[]? Bytes(string column) => Text(column) is { } base64 ? Convert.FromBase64String(base64) : null;

    public DateTimeOffset? Time(string column)
    {
        if (Value(column) is not BsonDateTime date)
        {
            return null;
        }

        var microseconds = Integer(column + Documents.MicrosecondsSuffix) ?? 0;
        return DateTimeOffset.FromUnixTimeMilliseconds(date.MillisecondsSinceEpoch) + TimeSpan.FromMicroseconds(microseconds);
    }

    private BsonValue? Value(string field) => document.TryGetValue(field, out var value) && !value.IsBsonNull ? value : null;
}
