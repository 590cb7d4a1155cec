using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>JSON inside an attribute, which may as well be plain text.</summary>
internal static partial class SpanJson
{
    /// <summary>Null unless it is an object or an array. Plain text is told apart without the cost of an exception.</summary>
    public static JsonDocument? TryParse(string? text)
    {
        if (text is null || text.AsSpan().Trim() is not (['{', .., '}'] or ['[', .., ']']))
        {
            return null;
        }

        // A sender that cuts a text may split an emoji, and System.Text.Json throws wherever it meets the half.
        if (text.Contains(@"\ud", StringComparison.OrdinalIgnoreCase))
        {
            text = Escapes().Replace(text, escape => escape.Groups["half"].Success ? @"\ufffd" : escape.Value);
        }

        return JsonText.TryParse(text);
    }

    /// <summary>A text that is JSON, as it stands; any other as a JSON string.</summary>
    public static string? ValueOrQuoted(string? text)
    {
        if (text is null)
        {
            return null;
        }

        var isProse = text.Length > 0 && char.IsLetter(text[0]) && text.AsSpan().TrimEnd() is not ("true" or "false" or "null");
        return isProse ? JsonText.Quote(text) : JsonText.ValueOrQuoted(text);
    }

    public static string Array(IEnumerable<JsonElement> items) =>
        $"[{string.Join(',', items.Select(item => item.GetRawText()))}]";

    /// <summary>The value as an attribute would hold it: a string's text, and anything else as JSON.</summary>
    public static string? AsText(this JsonElement value) => value.AsString() ?? value.AsJson();

    // An escaped backslash, a whole surrogate pair, or half of one.
    [GeneratedRegex(@"\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|(?<half>\\u[dD][89a-fA-F][0-9a-fA-F]{2})")]
    private static partial Regex Escapes();
}
