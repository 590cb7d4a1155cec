using System.Diagnostics.CodeAnalysis;
using System.Text.Encodings.Web;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis;

/// <summary>A string or a number inside a JSON value, with its path.</summary>
internal readonly record struct JsonLeaf(string Path, string Text, bool IsString);

/// <summary>
/// One spelling for each JSON value: compact, with sorted keys and plain numbers. PostgreSQL's jsonb keeps no more than
/// that, so this form is the same whichever store the value came from.
/// </summary>
internal static class NormalJson
{
    /// <summary>The path of a value as a whole.</summary>
    public const string RootPath = "$";

    private static readonly JsonSerializerOptions IndentedOptions = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        MaxDepth = JsonText.MaxDepth,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>
    /// Leaves out the members with an <paramref name="ignored"/> name, at any depth. Text that is not JSON stays as it is.
    /// </summary>
    [return: NotNullIfNotNull(nameof(json))]
    public static string? Of(string? json, IReadOnlySet<string>? ignored = null)
    {
        if (json is null)
        {
            return null;
        }

        using var document = JsonText.TryParse(json);
        if (document is null)
        {
            return json;
        }

        var state = (Value: document.RootElement, Ignored: ignored);
        return JsonText.Write(state, static (writer, state) => Write(writer, state.Value, state.Ignored));
    }

    public static string Indented(string json)
    {
        using var document = JsonText.TryParse(Of(json));
        return document is null ? json : JsonSerializer.Serialize(document, IndentedOptions);
    }

    /// <summary>Each string and number in a value, in the order of its normal form.</summary>
    public static List<JsonLeaf> Leaves(string? json)
    {
        List<JsonLeaf> leaves = [];
        if (json is null)
        {
            return leaves;
        }

        using var document = JsonText.TryParse(Of(json));
        if (document is not null)
        {
            AddLeaves(leaves, document.RootElement, RootPath);
        }

        return leaves;
    }

    /// <summary>The path of a member, such as <c>$.name</c> or <c>$["full name"]</c>.</summary>
    public static string Path(string parent, string key)
    {
        var isWord = key.Length > 0 && key.All(c => char.IsLetterOrDigit(c) || c == '_');
        return isWord ? $"{parent}.{key}" : $"{parent}[{JsonText.Quote(key)}]";
    }

    private static void AddLeaves(List<JsonLeaf> leaves, JsonElement value, string path)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.String or JsonValueKind.Number:
                leaves.Add(new JsonLeaf(path, value.AsString() ?? value.AsJson()!, value.IsString()));
                break;
            case JsonValueKind.Object:
                foreach (var member in value.Members())
                {
                    AddLeaves(leaves, member.Value, Path(path, member.Key()));
                }

                break;
            case JsonValueKind.Array:
                foreach (var (index, item) in value.Items().Index())
                {
                    AddLeaves(leaves, item, $"{path}[{index}]");
                }

                break;
        }
    }

    private static void Write(Utf8JsonWriter json, JsonElement value, IReadOnlySet<string>? ignored)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(json, value, ignored);
                break;
            case JsonValueKind.Array:
                WriteArray(json, value, ignored);
                break;
            case JsonValueKind.String:
                json.WriteStringValue(value.AsString());
                break;
            case JsonValueKind.Number:
                json.WriteRawValue(NormalNumber.Of(value.AsJson()!), skipInputValidation: true);
                break;
            default:
                value.WriteTo(json);
                break;
        }
    }

    private static void WriteObject(Utf8JsonWriter json, JsonElement value, IReadOnlySet<string>? ignored)
    {
        // Of members with the same name the last counts, as in jsonb.
        SortedDictionary<string, JsonElement> members = new(StringComparer.Ordinal);
        foreach (var member in value.Members())
        {
            var key = member.Key();
            if (ignored?.Contains(key) != true)
            {
                members[key] = member.Value;
            }
        }

        json.WriteStartObject();
        foreach (var (key, member) in members)
        {
            json.WritePropertyName(key);
            Write(json, member, ignored);
        }

        json.WriteEndObject();
    }

    private static void WriteArray(Utf8JsonWriter json, JsonElement value, IReadOnlySet<string>? ignored)
    {
        json.WriteStartArray();
        foreach (var item in value.Items())
        {
            Write(json, item, ignored);
        }

        json.WriteEndArray();
    }
}
