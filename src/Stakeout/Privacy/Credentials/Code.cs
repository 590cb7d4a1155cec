using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Tells source code from a value that is written without quotes.</summary>
internal static partial class Code
{
    private const RegexOptions Verbose = RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture;

    /// <summary>Whether it is a call, a member, an index or a generic type.</summary>
    /// <param name="fromValue">The text from the value's start on.</param>
    public static bool StartsExpression(ReadOnlySpan<char> fromValue)
    {
        var length = Expression().LengthAtStart(fromValue);
        return length > 0 && !IsGenerated(fromValue[..length]);
    }

    /// <summary>Whether what reads like a member after <c>name=</c> is a value with dots, since no code goes on around it.</summary>
    public static bool IsDottedValue(ReadOnlySpan<char> word, ReadOnlySpan<char> name, ReadOnlySpan<char> after)
    {
        if (!Dotted().IsMatch(word) || ArgumentEnd().IsMatch(after))
        {
            return false;
        }

        return IsEnvironmentName(name) || SecretNames.OfKey(word) == Telling.No;
    }

    /// <summary>Whether a single word is a variable or a type, by its spelling and by what follows it.</summary>
    public static bool IsVariable(ReadOnlySpan<char> word, ReadOnlySpan<char> name, ReadOnlySpan<char> after, LinkKind link)
    {
        if (!Identifier().IsMatch(word))
        {
            return false;
        }

        // Equal to its name, or made of it: password=password, token: CancellationToken, key = new_key.
        var words = NameWords.Of(word);
        var hasDigit = word.ContainsAnyInRange('0', '9');
        var repeatsName = !hasDigit && words.SequenceEqual(NameWords.Of(name));
        var namesSecret = !hasDigit && words.Count > 1 && SecretNames.OfKey(word) != Telling.No;
        if (repeatsName || (namesSecret && (link != LinkKind.Tight || !IsEnvironmentName(name))))
        {
            return true;
        }

        var endsLikeCode = link == LinkKind.Tight ? ArgumentEnd().IsMatch(after) : StatementEnd().IsMatch(after);
        var isCountedVariable = !hasDigit || after is [';' or ')', ..];
        return endsLikeCode && isCountedVariable && !Randomness.IsRandom(word);
    }

    /// <summary>Whether what seemed a quoted value is the code between two strings, as in <c>"pwd=" + pwd + ";"</c>.</summary>
    public static bool IsBetweenStrings(ReadOnlySpan<char> quoted) => Concatenation().IsMatch(quoted);

    private static bool IsEnvironmentName(ReadOnlySpan<char> name) => !name.ContainsAnyInRange('a', 'z');

    // Identifiers such as GetHttpJwt look a little random, but have few digits. A token with dots in it has many.
    private static bool IsGenerated(ReadOnlySpan<char> expression) =>
        InnerDigits().Count(expression) > 1 && Randomness.IsRandom(expression);

    [GeneratedRegex(
        """
            ^(?: [&*!@$]{0,2}[A-Za-z_]\w*(?:(?:\??\.|::|->)[A-Za-z_]\w*)*!?(?:\((?![0-9]\w*[A-Za-z])|\[["'\]\w:\-]|<[A-Za-z])
               | [&*!@$]{0,2}[A-Za-z_]\w*(?:(?:\??\.|::|->)[A-Za-z_][A-Za-z_]*[0-9]{0,3}\b)+(?![\w!@\#$%\-+/=])
               | (?:new|await|async|function|lambda|typeof|not|if|try|yield|req|Annotated|Optional)\b(?![\-!@\#$%])
               | [(\[{](?![^\s()\[\]{}]*[0-9][^\s()\[\]{}]*(?:\s|$)|\w+[)\]}]\w)
               | [&*][a-z_]+\b(?![!@\#$%]) | !\w+\ | \#\ | //
            )
            """,
        Verbose
    )]
    private static partial Regex Expression();

    [GeneratedRegex(@"^(?!(?:self|this|args|process|settings|config)\.)\w+(?:\.\w+)+$")]
    private static partial Regex Dotted();

    [GeneratedRegex("[0-9][A-Za-z]")]
    private static partial Regex InnerDigits();

    [GeneratedRegex(@"^[A-Za-z_][A-Za-z_]*[0-9]{0,2}[?!]?$")]
    private static partial Regex Identifier();

    [GeneratedRegex(@"^(?:\)|,(?:\s|\\n|$)|;(?:\r?\n|\\n|\s*\}))")]
    private static partial Regex ArgumentEnd();

    [GeneratedRegex(@"^(?:[;,)]|\ ?[}+?|=]|\ (?:or|if|as|and)\ )", Verbose)]
    private static partial Regex StatementEnd();

    [GeneratedRegex("""^(?:\\?["'])?(?:\s|[,;.+&]\s|\)|\+[\w.()]+\+(?:\\?["'])?$|\.\$|,[\w.]*,?$)""")]
    private static partial Regex Concatenation();
}
