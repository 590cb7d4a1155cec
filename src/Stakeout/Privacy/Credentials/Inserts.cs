using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts the strings that an SQL <c>INSERT</c> puts into a column with a telling name.</summary>
internal static partial class Inserts
{
    public static string Redact(string text, KeySet exemptNames)
    {
        var masked = new MaskedText(text);
        var position = 0;
        while (ColumnList().Match(text, position) is { Success: true } list)
        {
            position = list.Index + list.Length;
            if (Columns.Of(list.Groups["names"].Value.Replace('\n', ' ').Split(','), exemptNames) is { } columns)
            {
                position = HideRows(text, position, columns, ref masked);
            }
        }

        return masked.Result;
    }

    /// <summary>Returns where the rows end.</summary>
    private static int HideRows(string text, int position, Columns columns, ref MaskedText masked)
    {
        var depth = 0;
        var column = 0;
        for (var token = Token().Match(text, position); token.Success; token = token.NextMatch())
        {
            var literal = token.Groups["literal"];
            if (literal.Success && IsSecret(columns.TellingOf(column), literal.ValueSpan, isArgument: depth > 1))
            {
                masked.Hide(literal.Index, literal.Length);
            }

            switch (token.ValueSpan)
            {
                case "(":
                    depth++;
                    break;
                case ")":
                    depth--;
                    break;
                case "," when depth == 0:
                    column = 0;
                    break;
                case "," when depth == 1:
                    column++;
                    break;
                case var other when depth <= 0 && !other.IsWhiteSpace():
                    return token.Index;
            }

            position = token.Index + token.Length;
        }

        return position;
    }

    // In crypt('secret', gen_salt('bf')), only a string that looks like one is a password.
    private static bool IsSecret(Telling column, ReadOnlySpan<char> value, bool isArgument)
    {
        if (column < Telling.Ambiguous)
        {
            return false;
        }

        return isArgument ? SecretValues.LooksSecret(column, value) : SecretValues.IsSecret(column, value);
    }

    [GeneratedRegex(
        @"\binto\s[^()]{1,200}\((?<names>[^()]{1,2000})\)\s{0,40}values\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex ColumnList();

    // A string, a bracket, a comma, or what lies between those. The statement's end matches nothing.
    [GeneratedRegex("""\G(?:'(?<literal>(?>[^'\\]+|''|\\.)*)'|"(?<literal>[^"\r\n]*)"|[(),]|[^'"(),;]+)""")]
    private static partial Regex Token();
}
