using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Where a value lies in a text, without its quotes.</summary>
/// <param name="Start">Its first character.</param>
/// <param name="End">The character after its last.</param>
/// <param name="IsDelimited">Whether its syntax says where it ends, so that it may hold spaces and cannot be code.</param>
internal readonly partial record struct ValueInText(int Start, int End, bool IsDelimited)
{
    private const RegexOptions Verbose = RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture;
    private const string Closers = ".,:)]}*_>";

    /// <summary>Reads the value after a link, but no further than <paramref name="maxChars"/>.</summary>
    public static ValueInText Read(string text, NameInText name, Link link, int maxChars)
    {
        var rest = text.AsSpan(link.End, Math.Min(maxChars, text.Length - link.End));
        var opening = rest[..OpeningQuote().LengthAtStart(rest)];
        if (opening.Length > 0)
        {
            return ReadQuoted(rest[opening.Length..], link.End + opening.Length, opening.TrimStart("@brufLN"));
        }

        var delimited = DelimitedLength(text, name, link, rest);
        if (delimited > 0)
        {
            return new ValueInText(link.End, link.End + delimited, IsDelimited: true);
        }

        var lead = Lead().LengthAtStart(rest);
        var bare = rest[lead..];
        var syntax = name.IsInQuery(text) ? QueryValue() : BareValue();
        bare = bare[..syntax.LengthAtStart(bare)];
        return new ValueInText(link.End + lead, link.End + lead + LengthWithoutClosers(bare), IsDelimited: false);
    }

    public ReadOnlySpan<char> In(string text) => text.AsSpan(Start..End);

    /// <summary>Enough of what follows to tell a statement from a line of settings.</summary>
    public ReadOnlySpan<char> After(string text) => text.AsSpan(End, Math.Min(SecretValues.MaxJudgedChars, text.Length - End));

    // The bracket of a mask is a part of the value.
    private static int LengthWithoutClosers(ReadOnlySpan<char> bare)
    {
        var mask = bare.LastIndexOf(Secrets.Mask);
        return Math.Max(bare.TrimEnd(Closers).Length, mask < 0 ? 0 : mask + Secrets.Mask.Length);
    }

    private static ValueInText ReadQuoted(ReadOnlySpan<char> rest, int start, ReadOnlySpan<char> opening)
    {
        var closing = ClosingOf(opening);
        var length = 0;
        while (length < rest.Length && rest[length] is not ('\r' or '\n'))
        {
            // SQL and YAML write an apostrophe twice.
            var isDoubled =
                closing is "'" && length > 0 && rest[length..] is ['\'', '\'', var next, ..] && char.IsLetterOrDigit(next);
            if (isDoubled)
            {
                length += 2;
                continue;
            }

            if (rest[length..].StartsWith(closing))
            {
                return new ValueInText(start + Encoding().LengthAtStart(rest[..length]), start + length, IsDelimited: true);
            }

            // An escaped character ends nothing.
            length += rest[length] == '\\' ? 2 : 1;
        }

        // The text was cut, or this quote closes a string in which the name stood.
        return new ValueInText(start, start + BareValue().LengthAtStart(rest), IsDelimited: false);
    }

    private static ReadOnlySpan<char> ClosingOf(ReadOnlySpan<char> opening) =>
        opening switch
        {
            "“" => "”",
            "‘" => "’",
            "「" => "」",
            _ => opening,
        };

    private static int DelimitedLength(string text, NameInText name, Link link, ReadOnlySpan<char> rest)
    {
        if (link.Kind == LinkKind.Data && text.AsSpan(0, link.End).TrimEnd() is [.., '>' or '['])
        {
            return ElementText().LengthAtStart(rest);
        }

        var isAssigned = text.AsSpan(name.End..link.End).Trim() is "=";
        if (name.Telling != Telling.Password || !isAssigned || name.IsInQuery(text))
        {
            return 0;
        }

        // In a connection string, a password may hold spaces. Code has spaces around its equals signs.
        if (link.Kind != LinkKind.Tight)
        {
            return name.FollowsSetting(text) ? InnerSetting().LengthAtStart(rest) : 0;
        }

        if (name.FollowsSetting(text))
        {
            return AnySetting().LengthAtStart(rest);
        }

        return Math.Max(InnerSetting().LengthAtStart(rest), LoneSetting().LengthAtStart(rest));
    }

    [GeneratedRegex("""^(?:[@brufLN]?(?:"{3}|\\{0,3}["'])|[`“‘「]|&quot;)""")]
    private static partial Regex OpeningQuote();

    [GeneratedRegex(@"^(?:\*\*(?=\w)|base64:)")]
    private static partial Regex Lead();

    [GeneratedRegex("^base64:")]
    private static partial Regex Encoding();

    // A password may hold any sign, so a sign ends it only where the next setting, or the end of a string, follows.
    [GeneratedRegex(
        """
            ^(?> (?! [;,&](?:\s|$|["'\\]|amp;|[\w\ .\-]{1,40}[=:])      # The next setting
                   | ["'`](?!\w) | \\(?:[nrt"]|u0026)                   # The end of a string, or an escape in one
                   | </ | <br | %26                                     # Markup, or the next parameter
                 )
                 [!-~\p{Ll}\p{Lu}]
            )+
            """,
        Verbose
    )]
    private static partial Regex BareValue();

    [GeneratedRegex("""^(?>(?!%26)[^\s&\#"'`<>)\\]|\\u002[Bb]|\\u003[Dd]|\\/)+""", Verbose)]
    private static partial Regex QueryValue();

    [GeneratedRegex(@"^[^<\r\n]*?(?=\s*(?:\]\]>|<|$))")]
    private static partial Regex ElementText();

    // In braces, or up to the next setting.
    [GeneratedRegex("""^(?:\{[^}\r\n]{1,128}\}(?=;)|[^;\r\n"]{1,128}(?=;\ ?[A-Za-z][\w\ ]{0,40}=))""", Verbose)]
    private static partial Regex InnerSetting();

    // A few plain words that a semicolon closes.
    [GeneratedRegex("^[A-Za-z0-9]{1,20}(?: [A-Za-z0-9]{1,20}){1,3}(?=;)")]
    private static partial Regex LoneSetting();

    // In braces, or up to the end of the setting, the line or the string that holds it.
    [GeneratedRegex("""^(?:\{[^}\r\n]{1,128}\}|(?>[^;\r\n"\\'`]|\\(?![nr"])|['`](?=\w))+)""", Verbose)]
    private static partial Regex AnySetting();
}
