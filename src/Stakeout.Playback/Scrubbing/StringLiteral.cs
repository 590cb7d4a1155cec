using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Playback.Scrubbing;

/// <summary>
/// A JSON string that is a value, with its place in the text. It is found by a pattern, so the text need not be whole.
/// </summary>
internal sealed partial class StringLiteral
{
    private readonly string _original;

    private StringLiteral(string key, Group place)
    {
        _original = JsonText.Unquote(place.Value);
        Key = key;
        Start = place.Index;
        Length = place.Length;
        Text = _original;
    }

    /// <summary>The name of its member; empty for an item of a list.</summary>
    public string Key { get; }

    public int Start { get; }

    /// <summary>As it stands in the text, with its quotes and escapes.</summary>
    public int Length { get; }

    /// <summary>Its value, which scrubbing replaces.</summary>
    public string Text { get; set; }

    public bool IsChanged => Text != _original;

    public static List<StringLiteral> FindAll(string text) =>
        JsonString()
            .Matches(text)
            .Where(match => match.Groups["value"].Success)
            .Select(match => new StringLiteral(match.Groups["key"].Value, match.Groups["value"]))
            .ToList();

    // A value with its key, if it has one. The second alternative steps over the keys of other values.
    [GeneratedRegex("""(?:"(?<key>[^"\\]{1,128})"\s*:\s*)?(?<value>"(?>[^"\\]+|\\.)*")(?!\s*:)|"(?>[^"\\]+|\\.)*"(?=\s*:)""")]
    private static partial Regex JsonString();
}
