using Stakeout.Json;

namespace Stakeout.Privacy;

/// <summary>
/// JSON inside a string, which is how tool results reach a model. Keys and paths must apply there too, and its escapes would hide
/// secrets from the patterns.
/// </summary>
internal static class EmbeddedJson
{
    /// <summary>The JSON written anew with its secrets hidden; null for a text that is no JSON object or array.</summary>
    public static string? Sanitize(string text, Redactor redactor, bool isSchema)
    {
        if (text.AsSpan().Trim() is not (['{', .., '}'] or ['[', .., ']']))
        {
            return null;
        }

        using var document = JsonText.TryParse(text);
        if (document is null)
        {
            return null;
        }

        return new JsonSanitizer(redactor, int.MaxValue, isSchema).Sanitize(document.RootElement, sortKeys: false);
    }
}
