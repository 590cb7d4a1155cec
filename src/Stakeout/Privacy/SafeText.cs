using System.Text.RegularExpressions;

namespace Stakeout.Privacy;

/// <summary>Makes text storable everywhere.</summary>
internal static partial class SafeText
{
    /// <summary>Short enough for an index entry in every store.</summary>
    public const int MaxLabelChars = 512;

    private const int MaxMarkChars = 24;
    private const char Replacement = '\uFFFD';

    /// <summary>Replaces NUL and unpaired surrogates, which PostgreSQL and UTF-8 cannot hold.</summary>
    public static string Clean(string text)
    {
        if (!text.Contains('\0') && !text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF'))
        {
            return text;
        }

        return string.Create(text.Length, text, static (clean, text) =>
        {
            for (var i = 0; i < text.Length; i++)
            {
                var paired = char.IsSurrogatePair(text, i) || (i > 0 && char.IsSurrogatePair(text, i - 1));
                clean[i] = text[i] == '\0' || (char.IsSurrogate(text[i]) && !paired) ? Replacement : text[i];
            }
        });
    }

    /// <summary>Cuts between whole characters and says how much is missing. Cutting again changes nothing.</summary>
    public static string Cut(string text, int maxChars)
    {
        if (
            text.Length <= maxChars
            || (
                text.Length <= maxChars + MaxMarkChars
                && CutMark().Match(text, Math.Max(maxChars - 1, 0)) is { Success: true } mark
                && mark.Index <= maxChars
            )
        )
        {
            return text;
        }

        var kept = Head(text, maxChars);
        return $"{kept}…[cut {text.Length - kept.Length} chars]";
    }

    /// <summary>
    /// A thread or user id as it is stored. One that had to change gets a hash of the original, so that different ids
    /// stay different and a query by the original finds it. Applying it twice changes nothing.
    /// </summary>
    public static string? Identifier(string? id)
    {
        if (string.IsNullOrEmpty(id))
        {
            return null;
        }

        var safe = Secrets.Redact(Clean(id));
        if (safe == id && id.Length <= MaxLabelChars)
        {
            return id;
        }

        var mask = safe.IndexOf(Secrets.Mask, StringComparison.Ordinal);
        var head = Head(safe, Math.Min(mask < 0 ? safe.Length : mask, MaxLabelChars - 40));
        return $"{head} #{Digest.Hex(id, 16)}"
            .Replace(":", "_", StringComparison.Ordinal)
            .Replace("=", "_", StringComparison.Ordinal);
    }

    [GeneratedRegex(@"…\[cut [0-9]+ chars\]\z")]
    private static partial Regex CutMark();

    private static ReadOnlySpan<char> Head(string text, int length) =>
        text.AsSpan(0, length > 0 && char.IsHighSurrogate(text[length - 1]) ? length - 1 : length);
}
