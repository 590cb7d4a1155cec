using System.Buffers;
using System.Text;

namespace Stakeout.Privacy;

/// <summary>Redacts <c>name=value</c> and <c>name: value</c> inside text: connection strings, URLs, headers, quoted JSON.</summary>
internal static class SecretAssignments
{
    private static readonly SearchValues<char> NameChars = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
    );
    private static readonly SearchValues<char> Letters = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.()"
    );
    private static readonly SearchValues<char> ValueEnds = SearchValues.Create(" \t\r\n;\"'`");
    private static readonly SearchValues<char> QueryValueEnds = SearchValues.Create(" \t\r\n&#\"'`<>)");

    public static string Redact(string text)
    {
        StringBuilder? redacted = null;
        var copied = 0;
        for (var at = 0; text.AsSpan(at).IndexOfAny('=', ':') is >= 0 and var offset; )
        {
            var separator = at + offset;
            at = separator + 1;
            if (
                HasSecretName(text.AsSpan(0, separator), out var inQuery)
                && FindValue(text, separator, inQuery, ref at) is { Length: > 0 } value
            )
            {
                (redacted ??= new()).Append(text, copied, value.Start - copied).Append(Secrets.Mask);
                copied = value.Start + value.Length;
            }
        }

        return redacted?.Append(text, copied, text.Length - copied).ToString() ?? text;
    }

    private static bool HasSecretName(ReadOnlySpan<char> before, out bool inQuery)
    {
        before = before[Math.Max(0, before.Length - SecretKeys.MaxLength)..].TrimEnd(" \"'\\");
        var start = before.LastIndexOfAnyExcept(NameChars) + 1;
        var name = before[start..];
        inQuery = start > 0 && before[start - 1] is '?' or '&';
        return name.Length >= 3
            && (SecretKeys.IsSecret(name) || (inQuery && name is "key" or "sig" or "signature") || IsSpacedKey(before));

        static bool IsSpacedKey(ReadOnlySpan<char> text) => text.EndsWith("api key", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>Moves <paramref name="next"/> past whatever it scans, so that no character is scanned twice.</summary>
    private static (int Start, int Length) FindValue(string text, int separator, bool inQuery, ref int next)
    {
        var rest = text.AsSpan(separator + 1);
        var spaced = rest.StartsWith(' ');
        rest = rest.TrimStart(' ');
        var quote = rest switch
        {
            ['\\', '"', ..] => "\\\"",
            ['"', ..] => "\"",
            ['\'', ..] => "'",
            _ => "",
        };
        rest = rest[quote.Length..];
        var start = text.Length - rest.Length;
        if (
            quote.Length == 0
            && !inQuery
            && text[separator] == '='
            && ConnectionStringValue(text.AsSpan(0, separator), rest) is > 0 and var whole
        )
        {
            next = start + whole;
            return rest[..whole] is Secrets.Mask ? default : (start, whole);
        }

        var length = quote.Length > 0 ? QuotedLength(rest, quote) : rest.IndexOfAny(inQuery ? QueryValueEnds : ValueEnds);
        var value = length < 0 ? rest : rest[..length];
        if (quote.Length == 0 && value is ['{' or '[' or '=', ..] && (spaced || text[separator] == ':' || value[0] == '='))
        {
            // A nested object, whose own members are looked at in turn, or a comparison.
            return default;
        }

        next = start + value.Length;
        if (quote.Length == 0 && (spaced || text[separator] == ':'))
        {
            // In prose and code ("the token: a unit of text") a plain word follows; a credential is long or mixed.
            value = value.TrimEnd(",}]");
            if (value.Length < 4 || (value.Length < 16 && !value.ContainsAnyExcept(Letters)))
            {
                return default;
            }
        }

        return value.EndsWith(Secrets.Mask) && value.Length <= Secrets.Mask.Length + "Bearer ".Length
            ? default
            : (start, value.Length);
    }

    /// <summary>The length of a password in a connection string, which may hold spaces, and inside braces semicolons; else 0.</summary>
    private static int ConnectionStringValue(ReadOnlySpan<char> before, ReadOnlySpan<char> rest)
    {
        const int MaxChars = 256;
        before = before[Math.Max(0, before.Length - SecretKeys.MaxLength)..].TrimEnd(' ');
        var nameLength =
            before.EndsWith("password", StringComparison.OrdinalIgnoreCase) ? 8
            : before.EndsWith("pwd", StringComparison.OrdinalIgnoreCase) ? 3
            : 0;
        rest = rest[..Math.Min(rest.Length, MaxChars)];
        var end = rest.IndexOfAny(";\r\n\"");
        return nameLength == 0 || rest is ['=', ..] ? 0
            : rest is ['{', ..] ? rest.IndexOf('}') + 1
            : end >= 0 && rest[end] == ';' ? end
            : before[..^nameLength].TrimEnd(' ').EndsWith(';') && (end >= 0 || rest.Length < MaxChars)
                ? (end >= 0 ? end : rest.Length)
            : 0;
    }

    private static int QuotedLength(ReadOnlySpan<char> rest, string quote)
    {
        for (var i = 0; i < rest.Length; i++)
        {
            if (rest[i..].StartsWith(quote) || rest[i] == '\n')
            {
                return i;
            }

            i += rest[i] == '\\' ? 1 : 0;
        }

        return -1;
    }
}
