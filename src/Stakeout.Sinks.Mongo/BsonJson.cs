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
    public const string TextField = "_json";

    // MongoDB allows 100 levels, and the document around the value uses some.
    private const int MaxDepth = 64;

    public static BsonValue ToBson(string json)
    {
        using var document = JsonText.TryParse(json);
        var converted = document is null ? null : TryConvert(document.RootElement, depth: 0);
        return converted ?? new BsonDocument(TextField, json);
    }

    public static string ToJson(BsonValue value)
    {
        if (value is BsonDocument { ElementCount: 1 } wrapper && wrapper.TryGetValue(TextField, out var json))
        {
            return json.AsString;
        }

        return JsonText.Write(value, Write);
    }

    public static bool IsPlainKey(string key) =>
        key is not ("" or TextField) && !key.StartsWith('$') && !key.AsSpan().ContainsAny('.', '\0');

    /// <summary>Null if any part of the value would not come back as it is.</summary>
    private static BsonValue? TryConvert(JsonElement value, int depth)
    {
        if (depth > MaxDepth)
        {
            return null;
        }

        return value.ValueKind switch
        {
            JsonValueKind.Object => TryConvertObject(value, depth),
            JsonValueKind.Array => TryConvertArray(value, depth),
            JsonValueKind.Number => TryConvertNumber(value),
            JsonValueKind.String => new BsonString(value.AsString()),
            JsonValueKind.Null => BsonNull.Value,
            _ => new BsonBoolean(value.IsTrue()),
        };
    }

    private static BsonDocument? TryConvertObject(JsonElement value, int depth)
    {
        var document = new BsonDocument();
        foreach (var member in value.Members())
        {
            var key = member.Key();
            if (!IsPlainKey(key) || document.Contains(key))
            {
                return null;
            }

            if (TryConvert(member.Value, depth + 1) is not { } converted)
            {
                return null;
            }

            document.Add(key, converted);
        }

        return document;
    }

    private static BsonArray? TryConvertArray(JsonElement value, int depth)
    {
        var array = new BsonArray();
        foreach (var item in value.Items())
        {
            if (TryConvert(item, depth + 1) is not { } converted)
            {
                return null;
            }

            array.Add(converted);
        }

        return array;
    }

    private static BsonValue? TryConvertNumber(JsonElement value)
    {
        if (value.TryGetInt64(out var whole))
        {
            return new BsonInt64(whole);
        }

        if (value.AsDouble() is { } real && real.ToString("R", CultureInfo.InvariantCulture) == value.AsJson())
        {
            return new BsonDouble(real);
        }

        return null;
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
                foreach (var item in array)
                {
                    Write(json, item);
                }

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
