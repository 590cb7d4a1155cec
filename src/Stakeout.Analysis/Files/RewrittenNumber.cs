using System.Globalization;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>Reads a number that has been through another tool: pandas writes 500 as 500.0, and warehouses as "500".</summary>
internal sealed class RewrittenNumber<T> : JsonConverter<T>
    where T : struct, INumber<T>
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var value = JsonElement.ParseValue(ref reader);
        var isNumber = T.TryParse(
            value.AsString() ?? value.AsJson(),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        );
        return isNumber && T.IsFinite(number) ? number : throw new JsonException();
    }

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteRawValue(value.ToString(format: null, CultureInfo.InvariantCulture));
}
