using System.Text.Json;
using MongoDB.Bson;
using Stakeout.Json;

namespace Stakeout.Cli.StakeoutAgent;

/// <summary>A MongoDB document as PostgreSQL would write the same row in JSON: what JSON has no type for is text.</summary>
internal static class DocumentJson
{
    public static string Of(BsonDocument document) => JsonText.Write<BsonValue>(document, Write);

    private static void Write(Utf8JsonWriter json, BsonValue value)
    {
        switch (value)
        {
            case BsonDocument fields:
                WriteObject(json, fields);
                break;
            case BsonArray items:
                json.WriteStartArray();
                items.ToList().ForEach(item => Write(json, item));
                json.WriteEndArray();
                break;
            case BsonDateTime { IsValidDateTime: true } time:
                json.WriteStringValue(time.ToUniversalTime());
                break;
            case BsonInt32 or BsonInt64:
                json.WriteNumberValue(value.ToInt64());
                break;
            case { IsNumeric: true } when double.IsFinite(value.ToDouble()):
                json.WriteNumberValue(value.ToDouble());
                break;
            case BsonBoolean:
                json.WriteBooleanValue(value.AsBoolean);
                break;
            case BsonNull:
                json.WriteNullValue();
                break;
            default:
                json.WriteStringValue(value.ToString());
                break;
        }
    }

    private static void WriteObject(Utf8JsonWriter json, BsonDocument fields)
    {
        json.WriteStartObject();
        foreach (var field in fields)
        {
            json.WritePropertyName(field.Name);
            Write(json, field.Value);
        }

        json.WriteEndObject();
    }
}
