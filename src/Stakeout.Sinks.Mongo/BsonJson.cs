using System.Globalization;
using System.Text.Json;
using MongoDB.Bson;
using Stakeout.Json;

namespace Stakeout.Sinks.Mongo;

/// <summary>
/// JSON as BSON that can be queried. A value that BSON or MongoDB would change or refuse (a key with a dot or a leading
/// dollar, deep nesting, a number too precise) is kept whole as text, in <c>{ _json: "…" }</c>.
/// </summary>
internal static class BsonJson
{
    private const string TextField = "_json";

    // MongoDB allows 100 levels, and the document around the value uses some.
    private const int MaxDepth = 64;

    public static BsonValue ToBson(string json)
    {
        using var document = JsonText.TryParse(json);
        return (document is null ? null : Convert(document.RootElement, 0)) ?? new BsonDocument(TextField, json);
    }

    public static string ToJson(BsonValue value) =>
        value is BsonDocument { ElementCount: 1 } text && text.TryGetValue(TextField, out var json)
            ? json.AsString
            : JsonText.Write(value, Write);

    private static BsonValue? Convert(JsonElement value, int depth) =>
        value.ValueKind switch
        {
            _ when depth > MaxDepth => null,
            JsonValueKind.Object => ConvertObject(value, depth),
            JsonValueKind.Array => value.Items().Select(item => Convert(item, depth + 1)).ToList() is var items
            && items.TrueForAll(item => item is not null)
                ? new BsonArray(items)
                : null,
            JsonValueKind.String => new BsonString(value.AsString()),
            JsonValueKind.Number when value.TryGetInt64(out var whole) => new BsonInt64(whole),
            JsonValueKind.Number => value.AsDouble() is { } real
            && real.ToString("R", CultureInfo.InvariantCulture) == value.AsJson()
                ? new BsonDouble(real)
                : null,
            JsonValueKind.Null => BsonNull.Value,
            _ => new BsonBoolean(value.IsTrue()),
        };

    private static BsonDocument? ConvertObject(JsonElement value, int depth)
    {
        var document = new BsonDocument();
        foreach (var member in value.Members())
        {
            var key = member.Key();
            if (
                key is "" or TextField or ['$', ..]
                || key.AsSpan().ContainsAny('.', '\0')
                || document.Contains(key)
                || Convert(member.Value, depth + 1) is not { } converted
            )
            {
                return null;
            }

            document.Add(key, converted);
        }

        return document;
    }

    private static void Write(Utf8JsonWriter json, BsonValue value)
    {
        switch (value)
        {
            case BsonDocument document:
                json.WriteStartObject();
                foreach (var element in document)
                {
                    json.WritePropertyName(element.Name);
                    Write(json, element.Value);
                }

                json.WriteEndObject();
                break;
            case BsonArray array:
                json.WriteStartArray();
                array.ToList().ForEach(item => Write(json, item));
                json.WriteEndArray();
                break;
            case BsonString text:
                json.WriteStringValue(text.Value);
                break;
            case BsonDouble real:
                json.WriteNumberValue(real.Value);
                break;
            case BsonInt32 or BsonInt64:
                json.WriteNumberValue(value.ToInt64());
                break;
            case BsonBoolean flag:
                json.WriteBooleanValue(flag.Value);
                break;
            default:
                json.WriteNullValue();
                break;
        }
    }
}
