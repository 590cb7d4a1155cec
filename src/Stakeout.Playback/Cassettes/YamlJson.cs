using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Playback.Wire;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Cassettes;

/// <summary>YAML as another spelling of JSON.</summary>
internal static partial class YamlJson
{
    /// <summary>The JSON must be valid.</summary>
    public static YamlNode FromJson(string json)
    {
        using var document = JsonText.TryParse(json);
        return From(document!.RootElement);
    }

    /// <exception cref="FormatException">Aliases make it endless or huge.</exception>
    public static string ToJson(this YamlNode node) => JsonText.Write(node, static (json, node) => Write(json, node, depth: 0));

    private static YamlNode From(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => FromObject(value),
            JsonValueKind.Array => new YamlSequenceNode(value.Items().Select(From)),
            JsonValueKind.String => Yaml.Text(value.AsString()!),
            _ => new YamlScalarNode(value.AsJson() ?? "null") { Style = ScalarStyle.Plain },
        };

    private static YamlMappingNode FromObject(JsonElement value)
    {
        // YAML forbids a key to repeat. Readers of JSON take the last.
        var members = value.Members().Reverse().DistinctBy(member => member.Key()).Reverse();
        var map = new YamlMappingNode();
        foreach (var member in members)
        {
            map.Put(member.Key(), From(member.Value));
        }

        return map;
    }

    private static void Write(Utf8JsonWriter json, YamlNode node, int depth)
    {
        if (depth > Yaml.MaxDepth || json.BytesCommitted + json.BytesPending > Bodies.MaxBytes)
        {
            throw new FormatException("Its aliases unfold into more than 64 MB, or without end.");
        }

        switch (node)
        {
            case YamlMappingNode map:
                json.WriteStartObject();
                foreach (var (key, value) in map.Children)
                {
                    json.WritePropertyName((key as YamlScalarNode)?.Value ?? "");
                    Write(json, value, depth + 1);
                }

                json.WriteEndObject();
                break;
            case YamlSequenceNode list:
                json.WriteStartArray();
                foreach (var item in list.Children)
                {
                    Write(json, item, depth + 1);
                }

                json.WriteEndArray();
                break;
            case YamlScalarNode scalar:
                json.WriteRawValue(ScalarToJson(scalar), skipInputValidation: true);
                break;
        }
    }

    private static string ScalarToJson(YamlScalarNode scalar)
    {
        if (Yaml.IsNull(scalar))
        {
            return "null";
        }

        var text = scalar.Value ?? "";
        if (scalar.Style != ScalarStyle.Plain || !BooleanOrNumber().IsMatch(text))
        {
            return JsonText.Quote(text);
        }

        var isBoolean = char.IsLetter(text[0]);
        return isBoolean ? text.ToLowerInvariant() : text;
    }

    [GeneratedRegex(@"\A(true|True|TRUE|false|False|FALSE|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?)\z")]
    private static partial Regex BooleanOrNumber();
}
