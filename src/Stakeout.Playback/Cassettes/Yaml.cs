using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Stakeout.Analysis.Files;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace Stakeout.Playback.Cassettes;

/// <summary>Reads and writes YAML so that it reads well: a text of several lines is a block, and comes back exactly.</summary>
internal static partial class Yaml
{
    public const int MaxMegabytes = 256;
    public const int MaxDepth = 300;

    private const string DocumentEnd = "...\n";

    /// <exception cref="InputException">It is not one YAML document.</exception>
    public static YamlNode Read(string path)
    {
        var documents = Load(ReadText(path), path).Documents;
        if (documents.Count != 1)
        {
            var cause = $"It holds {documents.Count} YAML documents, not one. Restore it, or delete it to record anew.";
            throw new InputException(cause, path, 1);
        }

        return documents[0].RootNode;
    }

    public static string ToText(YamlNode root)
    {
        using var writer = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(writer, new EmitterSettings().WithNewLine("\n"));
        new YamlStream(new YamlDocument(root)).Save(emitter, assignAnchors: false);

        var text = writer.ToString();
        var hasEndMarker = text.EndsWith("\n" + DocumentEnd, StringComparison.Ordinal);
        return hasEndMarker ? text[..^DocumentEnd.Length] : text;
    }

    /// <summary>A map's member. Null if it is missing or null, or if the node is no map.</summary>
    public static YamlNode? Get(this YamlNode? node, string key)
    {
        if (node is YamlMappingNode map && map.Children.TryGetValue(key, out var value) && !IsNull(value))
        {
            return value;
        }

        return null;
    }

    /// <summary>A list's items, and none of anything else.</summary>
    public static IEnumerable<YamlNode> Items(this YamlNode? node) => (node as YamlSequenceNode)?.Children ?? [];

    /// <summary>Adds a member, unless it has no value.</summary>
    public static void Put(this YamlMappingNode map, string key, YamlNode? value)
    {
        if (value is not null)
        {
            map.Add(Text(key), value);
        }
    }

    public static bool IsNull(YamlNode node) =>
        node is YamlScalarNode { Style: ScalarStyle.Plain, Value: null or "" or "~" or "null" };

    [return: NotNullIfNotNull(nameof(number))]
    public static YamlScalarNode? Number(double? number) =>
        number is { } known ? new YamlScalarNode(known.ToString(CultureInfo.InvariantCulture)) : null;

    [return: NotNullIfNotNull(nameof(text))]
    public static YamlScalarNode? Text(string? text) =>
        text is null ? null : new YamlScalarNode(text) { Style = StyleOf(text) };

    private static ScalarStyle StyleOf(string text)
    {
        if (NeedsEscapes().IsMatch(text))
        {
            return ScalarStyle.DoubleQuoted;
        }

        if (text.Contains('\n'))
        {
            return ScalarStyle.Literal;
        }

        return ClearlyText().IsMatch(text) ? ScalarStyle.Any : ScalarStyle.SingleQuoted;
    }

    private static string ReadText(string path)
    {
        var bytes = TextInput.ReadAll(path, MaxMegabytes);
        var text = Encoding.UTF8.GetString(bytes);
        if (!Utf8.IsValid(bytes))
        {
            var firstInvalid = text.IndexOf('\uFFFD', StringComparison.Ordinal);
            var line = 1 + text.AsSpan(0, firstInvalid).Count('\n');
            throw new InputException("The text is neither UTF-8 nor UTF-16. Save the file as UTF-8.", path, line);
        }

        return text;
    }

    private static YamlStream Load(string text, string path)
    {
        var parser = new Parser(new StringReader(text));
        try
        {
            // The loader recurses, so the depth is checked first.
            CheckDepth(parser, path);
            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return stream;
        }
        catch (Exception e) when (e is YamlException or InvalidOperationException or ArgumentException)
        {
            var line = (e as YamlException)?.Start.Line ?? parser.Current?.End.Line;
            throw new InputException($"This is not valid YAML. {e.Message}", path, line);
        }
    }

    private static void CheckDepth(Parser parser, string path)
    {
        var depth = 0;
        while (parser.MoveNext())
        {
            depth += parser.Current!.NestingIncrease;
            if (depth > MaxDepth)
            {
                var cause = $"It is nested more than {MaxDepth} deep, which is the limit.";
                throw new InputException(cause, path, parser.Current.Start.Line);
            }
        }
    }

    // What a block would change or lose: other line breaks, controls, and white space at the start.
    [GeneratedRegex(@"[\x00-\x08\x0B-\x1F\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]|\A\s|\A\z")]
    private static partial Regex NeedsEscapes();

    // What no reader of YAML takes for a number, a boolean or null.
    [GeneratedRegex(@"\A(?!(?i:true|false|null|yes|no|on|off)\z)[\p{L}_/]")]
    private static partial Regex ClearlyText();
}
