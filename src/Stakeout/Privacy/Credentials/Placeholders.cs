using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Knows what stands where a secret would, and is none.</summary>
internal static partial class Placeholders
{
    private const int MaxJudgedChars = 200;

    public static bool IsPlaceholder(ReadOnlySpan<char> value)
    {
        value = value[..Math.Min(value.Length, MaxJudgedChars)];
        if (value.IsWhiteSpace() || Template().IsMatch(value) || Nothing().IsMatch(value))
        {
            return true;
        }

        // A random value may start with a dollar sign, or spell a word, by chance.
        return VariableOrInstruction().IsMatch(value) && !Randomness.IsRandom(value);
    }

    [GeneratedRegex(
        """
              \$\{ | \{\{ | \#\{ | \$\( | %\( | <%                    # Interpolation
            | ^\{[\w.:\[\]'"()]{0,60}\}?$ | \{[a-z_][\w.]{0,40}\}
            | ^<[\w\ .\-/@]{1,80}>?$ | ^\[[A-Za-z_\ \-]{1,40}\]?$      # <your key>, [REDACTED]
            | ^%(?:\w{1,60}%|[sdvq])(?!\w) | ^\$[0-9]{1,2}$ | ^\$env:  # %NAME%, %s, $1
            | ^(?:[xX\-_\#]{3,}|\W{1,2})$ | \*{3} | •{3} | \.{3}$ | …$ | [xX]{6}$      # Struck out, or left out
            | ^(?:required|nullable|sometimes)\|                       # A validator's rules
            | ^----- | ^=Env\. | ^@Microsoft\.KeyVault | ^(?:arn|op|vault|env|file|secretref|os\.environ)[:/]
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Template();

    [GeneratedRegex(
        """
            ^(?: null | nil | none | undefined | true | false | yes | no | on | off | n/a | empty | unset | unknown | todo | tbd
               | required | optional | hidden | masked | redacted | missing | invalid | expired | valid | enabled | disabled
               | str | string | text | bytes? | int | integer | long | number | bool | boolean | any | object | dict | array
               | include | omit | same-origin | inherit | read | write | bearer | basic | not[\ _\-](?:set|needed|required)
            )\??$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Nothing();

    [GeneratedRegex(
        """
              ^[$@:](?:[A-Za-z_][A-Za-z_.\->]*|[A-Z_0-9]+|p[0-9]{1,2})$
            | (?i:^(?:[a-z]{2,4}[\-_])?(?:your|insert|replace|enter|paste|put)[\-_\ ] | [\-_\ ]here$ | placeholder)
            | ^(?:[Yy]our[A-Z]|YOUR)
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant
    )]
    private static partial Regex VariableOrInstruction();
}
