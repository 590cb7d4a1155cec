using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis;

/// <summary>
/// One spelling for each JSON value: compact, with sorted keys and plain numbers. PostgreSQL's jsonb keeps no more than
/// that, so this form is the same whichever store the value came from.
/// </summary>
internal static class NormalJson
{
    private const int MaxExponent = 2000;
    private const int MaxPlainChars = 48;

    private static readonly JsonSerializerOptions IndentedOptions = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        MaxDepth = JsonText.MaxDepth,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Leaves out the members with an <paramref name="ignored"/> name, at any depth. Text that is not JSON stays as it is.</summary>
    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(json))]
    public static string? Of(string? json, IReadOnlySet<string>? ignored = null)
    {
        using var document = json is null ? null : JsonText.TryParse(json);
        return document is null
            ? json
            : JsonText.Write((document.RootElement, ignored), static (writer, state) =>
                Write(writer, state.RootElement, state.ignored)
            );
    }

    public static string Indented(string json)
    {
        using var document = JsonText.TryParse(Of(json));
        return document is null ? json : JsonSerializer.Serialize(document, IndentedOptions);
    }

    /// <summary>Each string and number in a value, with its path.</summary>
    public static List<(string Path, string Text, bool IsString)> Leaves(string? json)
    {
        List<(string, string, bool)> leaves = [];
        using var document = json is null ? null : JsonText.TryParse(Of(json));
        Visit(document?.RootElement ?? default, "$");
        return leaves;

        void Visit(JsonElement value, string path)
        {
            if (value.ValueKind is JsonValueKind.String or JsonValueKind.Number)
            {
                leaves.Add((path, value.AsString() ?? value.AsJson()!, value.IsString()));
            }

            foreach (var member in value.Members())
            {
                Visit(member.Value, Path(path, member.Key()));
            }

            foreach (var (index, item) in value.Items().Index())
            {
                Visit(item, $"{path}[{index}]");
            }
        }
    }

    public static string Path(string parent, string key) =>
        key.Length > 0 && key.All(c => char.IsLetterOrDigit(c) || c == '_')
            ? $"{parent}.{key}"
            : $"{parent}[{JsonText.Quote(key)}]";

    private static void Write(Utf8JsonWriter json, JsonElement value, IReadOnlySet<string>? ignored)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                SortedList<string, JsonElement> members = new(StringComparer.Ordinal);
                foreach (
                    var member in value
                        .Members()
                        .Select(m => (Key: m.Key(), m.Value))
                        .Where(m => ignored?.Contains(m.Key) != true)
                        .OrderBy(m => m.Key, StringComparer.Ordinal)
                )
                {
                    members[member.Key] = member.Value;
                }

                json.WriteStartObject();
                foreach (var (key, member) in members)
                {
                    json.WritePropertyName(key);
                    Write(json, member, ignored);
                }

                json.WriteEndObject();
                break;
            case JsonValueKind.Array:
                json.WriteStartArray();
                foreach (var item in value.Items())
                {
                    Write(json, item, ignored);
                }

                json.WriteEndArray();
                break;
            case JsonValueKind.String:
                json.WriteStringValue(value.AsString());
                break;
            case JsonValueKind.Number:
                json.WriteRawValue(Plain(value.AsJson()!), skipInputValidation: true);
                break;
            default:
                value.WriteTo(json);
                break;
        }
    }

    /// <summary>Moves the decimal point in place of an exponent, except in a very long number, and drops the sign of zero.</summary>
    private static string Plain(string number)
    {
        var parts = number.TrimStart('-').Split('e', 'E');
        var plain = parts[0];
        if (parts.Length > 1)
        {
            if (
                !int.TryParse(parts[1], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var exponent)
                || exponent is > MaxExponent or < -MaxExponent
            )
            {
                return number;
            }

            var digits = plain.Replace(".", "", StringComparison.Ordinal);
            var point = (plain.IndexOf('.', StringComparison.Ordinal) is >= 0 and var dot ? dot : plain.Length) + exponent;
            digits = (new string('0', Math.Max(-point, 0)) + digits).PadRight(Math.Max(point, 0), '0');
            point = Math.Max(point, 0);
            plain = $"{digits[..point].TrimStart('0').PadLeft(1, '0')}.{digits[point..]}".TrimEnd('.');
        }

        if (
            plain.Length > MaxPlainChars
            && plain.Replace(".", "", StringComparison.Ordinal) is var all
            && all.Trim('0') is { Length: > 0 } significant
        )
        {
            var scale = (plain.Split('.')[0].Length - all.TrimEnd('0').Length).ToString(CultureInfo.InvariantCulture);
            plain = $"{significant}e{scale}";
        }

        return number.StartsWith('-') && plain.AsSpan().ContainsAnyInRange('1', '9') ? "-" + plain : plain;
    }
}
