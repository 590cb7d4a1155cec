using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts the values in a <c>Cookie</c> or <c>Set-Cookie</c> header. Any cookie may be a session's, whatever its name.</summary>
internal static partial class Cookies
{
    public const string Hint = "cookie:";

    public static string Redact(string text)
    {
        var masked = new MaskedText(text);
        for (var header = Header().Match(text); header.Success; header = header.NextMatch())
        {
            foreach (var (name, value) in header.Groups["name"].Captures.Zip(header.Groups["value"].Captures))
            {
                if (MayBeSecret(name.ValueSpan, value.ValueSpan))
                {
                    masked.Hide(value.Index, value.Length);
                }
            }
        }

        return masked.Result;
    }

    private static bool MayBeSecret(ReadOnlySpan<char> name, ReadOnlySpan<char> value)
    {
        if (Attribute().IsMatch(name) || Placeholders.IsPlaceholder(value))
        {
            return false;
        }

        return SessionName().IsMatch(name) || !Preference().IsMatch(value);
    }

    [GeneratedRegex(
        """
            \bcookie:\ ?
            (?> (?<name>[\w\-.]{1,128})= (?:\\?"(?=[^\s"]))? (?<value>[^;\r\n"'\\]*) (?:\\?"(?=;))? (?:;\ ?(?:[\w\-]{1,20};\ ?)*|(?!\w)) )+
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Header();

    [GeneratedRegex(
        "^(?:path|domain|expires|max-age|samesite|priority)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Attribute();

    [GeneratedRegex("sid|sess|auth|token|pass", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SessionName();

    // Such as dark, en-US or 1.
    [GeneratedRegex("^(?:[A-Za-z_-]{1,7}|[0-9]{1,3})$")]
    private static partial Regex Preference();
}
