using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Collector.Spans;

/// <summary>JSON inside an attribute, which may as well be plain text.</summary>
internal static class SpanJson
{
    /// <summary>Null unless it is an object or an array. Plain text is told apart without the cost of an exception.</summary>
    public static JsonDocument? TryParse(string? text) =>
        text.AsSpan().Trim() is ['{', .., '}'] or ['[', .., ']'] ? JsonText.TryParse(text!) : null;

    /// <summary>The value as an attribute would hold it: a string's text, and anything else as JSON.</summary>
    public static string? AsText(this JsonElement value) => value.AsString() ?? value.AsJson();
}
