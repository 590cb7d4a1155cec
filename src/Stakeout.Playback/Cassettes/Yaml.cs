using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Playback.Wire;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Cassettes;

/// <summary>YAML as a spelling of JSON that reads well: a text of several lines is a block, and comes back exactly.</summary>
internal static partial class Yaml
{
    public const int MaxMegabytes = 256;

    private const int MaxDepth = 300;

    /// <exception cref="InputException">It is not one YAML document.</exception>
    public static YamlNode Read(string path)
    {
        var bytes = TextInput.ReadAll(path, MaxMegabytes);
        var text = Encoding.UTF8.GetString(bytes);
        if (!System.Text.Unicode.Utf8.IsValid(bytes))
        {
            throw new InputException(
                "The text is neither UTF-8 nor UTF-16. Save the file as UTF-8.",
                path,
                1 + text.AsSpan(0, text.IndexOf('\uFFFD', StringComparison.Ordinal)).Count('\n')
            );
        }

        var parser = new Parser(new StringReader(text));
        try
        {
            // The loader recurses, so the depth is checked first.
            for (var depth = 0; parser.MoveNext(); )
            {
                _ =
                    (depth += parser.Current!.NestingIncrease) <= MaxDepth
                        ? 0
                        : throw new InputException(
                            $"It is nested more than {MaxDepth} deep, which is the limit.",
                            path,
                            parser.Current.Start.Line
                        );
            }

            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return stream.Documents is [var only]
                ? only.RootNode
                : throw new InputException(
                    $"It holds {stream.Documents.Count} YAML documents, not one. Restore it, or delete it to record anew.",
                    path,
                    1
                );
        }
        catch (Exception e) when (e is YamlException or InvalidOperationException or ArgumentException)
        {
            throw new InputException(
                $"This is not valid YAML. {e.Message}",
                path,
                (e as YamlException)?.Start.Line ?? parser.Current?.End.Line
            );
        }
    }

    public static string ToText(YamlNode root)
    {
        using var text = new StringWriter { NewLine = "\n" };
        new YamlStream(new YamlDocument(root)).Save(
            new Emitter(text, new EmitterSettings().WithNewLine("\n")),
            assignAnchors: false
        );
        return text.ToString() is var saved && saved.EndsWith("\n...\n", StringComparison.Ordinal) ? saved[..^4] : saved;
    }

    public static YamlNode? Get(this YamlNode? node, string key) =>
        node is YamlMappingNode map && map.Children.TryGetValue(key, out var value) && !IsNull(value) ? value : null;

    public static YamlMappingNode Map(params (string Key, YamlNode? Value)[] members) =>
        new(
            members.Where(m => m.Value is not null).Select(m => KeyValuePair.Create<YamlNode, YamlNode>(Text(m.Key), m.Value!))
        );

    public static YamlScalarNode? Number(double? number) =>
        number is { } known ? new(known.ToString(System.Globalization.CultureInfo.InvariantCulture)) : null;

    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(text))]
    public static YamlScalarNode? Text(string? text) =>
        text is null
            ? null
            : new(text)
            {
                Style =
                    NeedsEscapes().IsMatch(text) ? ScalarStyle.DoubleQuoted
                    : text.Contains('\n') ? ScalarStyle.Literal
                    : ClearlyText().IsMatch(text) ? ScalarStyle.Any
                    : ScalarStyle.SingleQuoted,
            };

    public static YamlNode FromJson(string json)
    {
        using var document = JsonText.TryParse(json);
        return From(document!.RootElement);

        static YamlNode From(JsonElement value) =>
            value.ValueKind switch
            {
                JsonValueKind.Object => Map([
                    .. value
                        .Members()
                        .Reverse()
                        .DistinctBy(m => m.Key())
                        .Reverse()
                        .Select(m => (m.Key(), (YamlNode?)From(m.Value))),
                ]),
                JsonValueKind.Array => new YamlSequenceNode(value.Items().Select(From)),
                JsonValueKind.String => Text(value.AsString()!),
                _ => new YamlScalarNode(value.AsJson() ?? "null") { Style = ScalarStyle.Plain },
            };
    }

    /// <exception cref="FormatException">Aliases make it endless or huge.</exception>
    public static string ToJson(this YamlNode node) => JsonText.Write(node, static (json, node) => Write(json, node, 0));

    private static bool IsNull(YamlNode node) =>
        node is YamlScalarNode { Style: ScalarStyle.Plain, Value: null or "" or "~" or "null" };

    private static void Write(Utf8JsonWriter json, YamlNode node, int depth)
    {
        _ =
            depth <= MaxDepth && json.BytesCommitted + json.BytesPending <= Bodies.MaxBytes
                ? 0
                : throw new FormatException("Its aliases unfold into more than 64 MB, or without end.");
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
            case YamlSequenceNode items:
                json.WriteStartArray();
                items.Children.ToList().ForEach(item => Write(json, item, depth + 1));
                json.WriteEndArray();
                break;
            case YamlScalarNode { Value: var text } scalar:
                json.WriteRawValue(
                    IsNull(scalar) ? "null"
                        : scalar.Style == ScalarStyle.Plain && JsonLiteral().IsMatch(text!)
                            ? (char.IsLetter(text![0]) ? text.ToLowerInvariant() : text)
                        : JsonText.Quote(text ?? ""),
                    skipInputValidation: true
                );
                break;
        }
    }

    // What a block would change or lose: other line breaks, controls, and white space at the start.
    [GeneratedRegex(@"[\x00-\x08\x0B-\x1F\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]|\A\s|\A\z")]
    private static partial Regex NeedsEscapes();

    [GeneratedRegex(@"\A(?!(?i:true|false|null|yes|no|on|off)\z)[\p{L}_/]")]
    private static partial Regex ClearlyText();

    [GeneratedRegex(@"\A(true|True|TRUE|false|False|FALSE|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?)\z")]
    private static partial Regex JsonLiteral();
}
