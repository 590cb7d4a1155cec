using System.Buffers;
using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts a random word that is handed over near a telling name, in whatever words or syntax.</summary>
/// <remarks>
/// People do not keep to a grammar: "is this token still valid? X", or "use X as the password". So this starts from the value.
/// It must be random, and have no name of its own, as an id has. The scan goes from digit to digit, of which prose has few.
/// </remarks>
internal static partial class NearbySecrets
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;
    private const int NearChars = 100;
    private const int MinPasswordChars = 10;
    private const int MinKeyChars = 20;

    private static readonly SearchValues<char> ValueChars = SearchValues.Create(
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+/="
    );

    public static string Redact(string text, KeySet exemptNames)
    {
        var masked = new MaskedText(text);
        var end = 0;
        while (text.AsSpan(end).IndexOfAnyInRange('0', '9') is >= 0 and var offset)
        {
            var digit = end + offset;
            var start = text.AsSpan(0, digit).LastIndexOfAnyExcept(ValueChars) + 1;
            var rest = text.AsSpan(digit).IndexOfAnyExcept(ValueChars);
            end = rest < 0 ? text.Length : digit + rest;
            if (end - start >= MinPasswordChars && IsSecret(text, start, end, exemptNames))
            {
                masked.Hide(start, end - start);
            }
        }

        return masked.Result;
    }

    private static bool IsSecret(string text, int start, int end, KeySet exemptNames)
    {
        var before = text.AsSpan(Math.Max(0, start - NearChars)..start);
        var after = text.AsSpan(end, Math.Min(NearChars, text.Length - end));
        var value = text.AsSpan(start, Math.Min(SecretValues.MaxJudgedChars, end - start));
        if (before is not [.., ' ' or '(' or '"' or '\'' or '`'] || !ValueEnd().IsMatch(after))
        {
            return false;
        }

        var naming = after[..NamedAfter().LengthAtStart(after)];
        if (naming.IsEmpty && IsHandedOver(before))
        {
            naming = before;
        }

        var minChars = StrongestName(naming, exemptNames) switch
        {
            Telling.Password => MinPasswordChars,
            Telling.Secret or Telling.Ambiguous => MinKeyChars,
            _ => int.MaxValue,
        };
        return value.Length >= minChars && Randomness.IsRandom(value) && !OtherForm().IsMatch(value);
    }

    // Where a secret was hidden already, the name has had its value.
    private static bool IsHandedOver(ReadOnlySpan<char> before) =>
        Introduction().IsMatch(before)
        && !OwnName().IsMatch(before)
        && !before.Contains(Secrets.Mask, StringComparison.Ordinal);

    private static Telling StrongestName(ReadOnlySpan<char> text, KeySet exemptNames)
    {
        var strongest = Telling.No;
        foreach (var match in Name().EnumerateMatches(text))
        {
            var name = text.Slice(match.Index, match.Length);
            var lastWord = name[(name.LastIndexOfAny(' ', '.') + 1)..];
            var isExempt = exemptNames.Contains(lastWord) || exemptNames.Contains(name.ToString().Replace(' ', '_'));
            var telling = isExempt ? Telling.No : SecretNames.OfKey(name);
            strongest = telling > strongest ? telling : strongest;
        }

        return strongest;
    }

    // A noun with the word before it, unless the next word makes it the name of something else.
    [GeneratedRegex(
        @"\b(?:\w{1,30}[ .])?\w{0,30}(?:password|passcode|passphrase|secret|token|key)\b"
            + @"(?![ .\-](?:ids?|reset|hash|request|name|type|manager|policy|change|link|version)\b)",
        AnyCase
    )]
    private static partial Regex Name();

    [GeneratedRegex(
        """
            (?: \b(?:is|was|it's|its|be|use[ds]?|using|entered|typed|pasted|tried|try|sent|got|gave\ me|one)\ [("'`]?
              | [a-z]\?\ ["'`]?                         # After a question
              | (?:\b[a-z]{1,12}\ ){3}[a-z]{1,12}:\ ["'`]?  # After a sentence, which a label is too short for
              | [}"'\w],\ ["']                          # A later argument
            )\z
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.RightToLeft
    )]
    private static partial Regex Introduction();

    [GeneratedRegex(
        @"(?:\bids?|(?-i:Id)|_id|hash|sha\w{0,3}|commit|digest|checksum|fingerprint|ticket|request|reference|order|number|code|name"
            + @"|user|version|session|trace|revision|public key|site key)\b[^.?!\r\n]{0,16}\z",
        AnyCase | RegexOptions.RightToLeft
    )]
    private static partial Regex OwnName();

    [GeneratedRegex(
        """^["'`)]? (?:as|is|for) (?:the|my|your|our|a)(?: \w{1,20}){0,2}? (?:password|passcode|secret|token|key)\b"""
    )]
    private static partial Regex NamedAfter();

    [GeneratedRegex("""^(?:$|[\s"'`),;]|[.!?](?:$|\s))""")]
    private static partial Regex ValueEnd();

    // A UUID, an id behind the name of its kind, a path, a setting, or a wallet's address.
    [GeneratedRegex("^[0-9A-Fa-f]{8}-[0-9A-Fa-f]{4}-|^[A-Za-z]{2,12}[_/-]|^/|=[^=]|^0x")]
    private static partial Regex OtherForm();
}
