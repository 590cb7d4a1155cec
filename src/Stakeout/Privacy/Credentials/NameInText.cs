using System.Buffers;
using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>A word of a text that may name a secret, and what its surroundings say about it.</summary>
internal readonly partial record struct NameInText(int Start, int End, Telling Telling)
{
    private const int MaxContextChars = 60;

    private static readonly SearchValues<char> NameChars = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
    );

    /// <summary>The name around a hint. It starts no earlier than <paramref name="earliest"/>.</summary>
    public static NameInText Around(string text, int hint, int earliest)
    {
        var start = earliest + text.AsSpan(earliest..hint).LastIndexOfAnyExcept(NameChars) + 1;
        var length = text.AsSpan(hint).IndexOfAnyExcept(NameChars);
        var end = length < 0 ? text.Length : hint + length;
        start = Math.Min(hint, AfterEscape(text, start));

        var name = new NameInText(Math.Max(start, end - KeySet.MaxLength), end, Telling.No);
        return name.IsMereWord(text) ? name : name with { Telling = name.Judge(text) };
    }

    public ReadOnlySpan<char> In(string text) => text.AsSpan(Start..End);

    public bool IsInQuery(string text) => QueryDelimiter().IsMatch(Before(text));

    public bool IsElement(string text) => ElementStart().IsMatch(Before(text));

    public bool FollowsSetting(string text) => SettingEnd().IsMatch(Before(text));

    public bool StartsLine(string text) => LineStart().IsMatch(Before(text));

    /// <summary>Whether its syntax makes the next word its value, as in <c>--password x</c> or <c>ENV API_KEY x</c>.</summary>
    public bool IsFlagOrDirective(string text)
    {
        var name = In(text);
        if (name is ['-', ..])
        {
            return !Switch().IsMatch(name);
        }

        return name is "requirepass" || Directive().IsMatch(Before(text));
    }

    // In \npassword and \u0026sig, the name starts after the escape.
    private static int AfterEscape(string text, int start)
    {
        if (start == 0)
        {
            return start;
        }

        var length = Escape().LengthAtStart(text.AsSpan(start - 1));
        return length > 0 ? start - 1 + length : start;
    }

    /// <summary>A quick way out for most prose: a plain word after which the sentence just goes on.</summary>
    private bool IsMereWord(string text) =>
        !In(text).ContainsAnyExceptInRange('a', 'z') && SentenceGoesOn().IsMatch(text.AsSpan(End)) && !IsFlagOrDirective(text);

    private Telling Judge(string text)
    {
        var name = In(text);
        if (name is "sig" or "signature" or "Signature" && IsInQuery(text))
        {
            return Telling.Ambiguous;
        }

        if (name is "code" or "appid" && IsInQuery(text))
        {
            return Telling.Weak;
        }

        // Its cookies were judged one by one.
        if (name.EndsWith("cookie", StringComparison.OrdinalIgnoreCase) && CookieList().IsMatch(text.AsSpan(End)))
        {
            return Telling.No;
        }

        // The resource that holds a secret, as AWS names it.
        if (Before(text) is [.., ':'] and var before && before.Contains("arn:", StringComparison.Ordinal))
        {
            return Telling.No;
        }

        return SecretNames.Of(name, WordBefore(text));
    }

    private ReadOnlySpan<char> WordBefore(string text)
    {
        if (Before(text) is not [.. var before, ' ' or '.' or ':'])
        {
            return "";
        }

        return before[(before.LastIndexOfAnyExcept(NameChars) + 1)..];
    }

    private ReadOnlySpan<char> Before(string text) => text.AsSpan(Math.Max(0, Start - MaxContextChars)..Start);

    // The words that are left out may lead to a value.
    [GeneratedRegex(
        @"^(?:[,.]\s[A-Za-z]| (?!(?:is|was|are|to|as|be|ist|lautet|es|est|for|of|on|in|from|we|you|has|set|reset|changed|string)\b)[a-z]{1,7}[ ,.])"
    )]
    private static partial Regex SentenceGoesOn();

    [GeneratedRegex(@"^(?:\\[nrt]|\\u[0-9A-Fa-f]{4}|%[23][0-9A-Fa-f])")]
    private static partial Regex Escape();

    [GeneratedRegex(@"(?:[?&]|&amp;|\\u0026|%26|%3[Ff])\z", RegexOptions.RightToLeft)]
    private static partial Regex QueryDelimiter();

    [GeneratedRegex(@"<(?:\w+:)?\z", RegexOptions.RightToLeft)]
    private static partial Regex ElementStart();

    [GeneratedRegex(@"=[^;\r\n]*; ?\z", RegexOptions.RightToLeft)]
    private static partial Regex SettingEnd();

    // Indentation, a list's bullet, emphasis, and the earlier parts of a dotted name may come first.
    [GeneratedRegex(@"(?:^|\n|\\n)[ \t]*(?:[\-*] )?\**(?!self\.|this\.)(?:[\w\-]+[.:])*\z")]
    private static partial Regex LineStart();

    [GeneratedRegex(
        """(?:\bENV|\bsetx|\bsetenv|\bset -g?x|\bconfig set|\bconfigure set|secrets set) "?(?:\w+[.:])*\z""",
        RegexOptions.RightToLeft
    )]
    private static partial Regex Directive();

    [GeneratedRegex(@"^: ?[\w\-.]{1,128}=")]
    private static partial Regex CookieList();

    // Flags that take no value.
    [GeneratedRegex("^--?(?:no|ask|show|with|use|skip|prompt|reset|generate)-")]
    private static partial Regex Switch();
}
