using System.Text;
using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts the value beside a telling name, in settings, markup, commands, code and prose.</summary>
/// <remarks>
/// The scan goes from one hint of a name to the next. <see cref="SecretNames"/> judges the name, <see cref="Link"/> reads what
/// joins it to a value, and <see cref="SecretValues"/> and <see cref="Code"/> judge that value. Only a value that is hidden is
/// read to its end, and the scan resumes after it, so that time stays linear.
/// </remarks>
internal static partial class NamedSecrets
{
    public static string Redact(string text, KeySet exemptNames)
    {
        if (SecretNames.Hints.AreIn(text))
        {
            text = RedactByAsciiNames(text, exemptNames);
            text = Inserts.Redact(text, exemptNames);
            text = NearbySecrets.Redact(text, exemptNames);
        }

        if (Ascii.IsValid(text) && !text.Contains("de passe", StringComparison.Ordinal))
        {
            return text;
        }

        foreach (var word in SecretNames.ForeignPasswords)
        {
            text = exemptNames.Contains(word) ? text : RedactAfterWord(text, word);
        }

        return text;
    }

    private static string RedactByAsciiNames(string text, KeySet exemptNames)
    {
        var masked = new MaskedText(text);
        var position = 0;
        var isAnyNameAlone = false;
        while (SecretNames.Hints.IndexIn(text.AsSpan(position)) is >= 0 and var offset)
        {
            var name = NameInText.Around(text, position + offset, earliest: position);
            var tells = name.Telling != Telling.No && !exemptNames.Contains(name.In(text));
            position = tells ? HideValue(text, name, ref masked) : name.End;
            isAnyNameAlone |= tells && position == name.End;
        }

        return isAnyNameAlone ? RedactApartFromNames(masked.Result, exemptNames) : masked.Result;
    }

    /// <summary>A telling name that no secret follows may be a heading, or stand after its value.</summary>
    private static string RedactApartFromNames(string text, KeySet exemptNames)
    {
        text = Tables.Redact(text, exemptNames);
        return NamesAfterValues.Redact(text, exemptNames);
    }

    private static string RedactAfterWord(string text, string word)
    {
        var masked = new MaskedText(text);
        var position = 0;
        while (text.IndexOf(word, position, StringComparison.OrdinalIgnoreCase) is >= 0 and var start)
        {
            position = HideValue(text, new NameInText(start, start + word.Length, Telling.Password), ref masked);
        }

        return masked.Result;
    }

    /// <summary>Hides the name's value if it is a secret, and returns where the scan goes on.</summary>
    private static int HideValue(string text, NameInText name, ref MaskedText masked)
    {
        foreach (var link in Link.After(text, name))
        {
            var phraseLength = PassphraseLength(text, name, link);
            if (phraseLength > 0)
            {
                masked.Hide(link.End, phraseLength);
                return link.End + phraseLength;
            }

            var value = ValueInText.Read(text, name, link, SecretValues.MaxJudgedChars);
            if (value.End > value.Start && IsSecret(text, name, link.Kind, value))
            {
                var whole = ValueInText.Read(text, name, link, int.MaxValue);
                masked.Hide(whole.Start, whole.End - whole.Start);
                return whole.End;
            }
        }

        return name.End;
    }

    private static bool IsSecret(string text, NameInText name, LinkKind link, ValueInText value)
    {
        if (value.IsDelimited)
        {
            return !RepeatsName(name.In(text), value.In(text)) && IsDelimitedSecret(name.Telling, link, value.In(text));
        }

        var fromValue = text.AsSpan(value.Start, Math.Min(SecretValues.MaxJudgedChars, text.Length - value.Start));
        var word = value.In(text);
        var isDottedValue = link == LinkKind.Tight && Code.IsDottedValue(word, name.In(text), value.After(text));
        if ((!isDottedValue && Code.StartsExpression(fromValue)) || HasPlaceholder(text, value))
        {
            return false;
        }

        if (link is LinkKind.Tight or LinkKind.Spaced && Code.IsVariable(word, name.In(text), value.After(text), link))
        {
            return false;
        }

        return link switch
        {
            LinkKind.Tight when IsTokenParameter(text, name, word) => SecretValues.IsSecret(Telling.Secret, word),
            LinkKind.Tight or LinkKind.Data => SecretValues.IsSecret(name.Telling, word),
            LinkKind.Spaced when IsLineOfSettings(text, name, value) => SecretValues.IsSecret(name.Telling, word),
            LinkKind.Spaced => SecretValues.LooksSecret(name.Telling, word) || IsPin(name, word),
            LinkKind.Announcement => IsKeyOnItsOwnLine(word, value.After(text)),
            LinkKind.Sentence => SecretValues.LooksSecretInProse(name.Telling, word) || IsPin(name, word),
            _ => SecretValues.LooksSecretInProse(name.Telling, word) && !NextName().IsMatch(fromValue),
        };
    }

    private static bool IsDelimitedSecret(Telling name, LinkKind link, ReadOnlySpan<char> value)
    {
        if (Code.IsBetweenStrings(value))
        {
            return false;
        }

        return link switch
        {
            LinkKind.Tight or LinkKind.Spaced or LinkKind.Data => SecretValues.IsSecret(name, value),

            // The password is "open sesame", or SQL's PASSWORD 'secret'.
            LinkKind.Sentence or LinkKind.Gap when name == Telling.Password => SecretValues.IsSecret(name, value),
            _ => SecretValues.LooksSecretInProse(name, value),
        };
    }

    /// <summary>A constant that stands for its own name, as in <c>RESET_PASSWORD = "auth/RESET_PASSWORD"</c>.</summary>
    private static bool RepeatsName(ReadOnlySpan<char> name, ReadOnlySpan<char> value) =>
        name.Contains('_') && value.EndsWith(name, StringComparison.Ordinal);

    // A value is read without the brackets that close it, and [REDACTED] or <key> is known only with them.
    private static bool HasPlaceholder(string text, ValueInText value)
    {
        var closed = text.AsSpan(value.Start, value.End - value.Start + Closers().Match(text, value.End).Length);
        return Placeholders.IsPlaceholder(closed);
    }

    /// <summary>In YAML or an INI file, a plain word that ends its line is a value.</summary>
    private static bool IsLineOfSettings(string text, NameInText name, ValueInText value) =>
        name.StartsLine(text) && LineEnd().IsMatch(value.After(text)) && SettingValue().IsMatch(value.In(text));

    private static bool IsKeyOnItsOwnLine(ReadOnlySpan<char> word, ReadOnlySpan<char> after) =>
        GeneratedKey().IsMatch(word) && LineEnd().IsMatch(after) && SecretValues.LooksSecret(Telling.Weak, word);

    /// <summary>Nobody writes <c>token=</c> in a sentence, so its value need not look like a credential.</summary>
    private static bool IsTokenParameter(string text, NameInText name, ReadOnlySpan<char> value) =>
        name.In(text).EndsWith("token", StringComparison.OrdinalIgnoreCase) && !CoinOrCount().IsMatch(value);

    private static bool IsPin(NameInText name, ReadOnlySpan<char> value) =>
        name.Telling == Telling.Password && Pin().IsMatch(value);

    /// <summary>The length of a password of several words without quotes; 0 if there is none.</summary>
    private static int PassphraseLength(string text, NameInText name, Link link)
    {
        if (name.Telling != Telling.Password || link.Kind is LinkKind.Beside or LinkKind.Gap or LinkKind.Announcement)
        {
            return 0;
        }

        var rest = text.AsSpan(link.End, Math.Min(SecretValues.MaxJudgedChars, text.Length - link.End));
        var length = FourWords().LengthAtStart(rest);
        if (length == 0)
        {
            return 0;
        }

        var words = rest[..length];
        var isAppPassword = Randomness.IsRandom(words.ToString().Replace(" ", "", StringComparison.Ordinal));
        var isSetting = link.Kind != LinkKind.Sentence && name.StartsLine(text) && LineEnd().IsMatch(rest[length..]);
        var isPassphrase = isSetting || (isAppPassword && AppPassword().IsMatch(words));
        return isPassphrase && !FunctionWord().IsMatch(words) ? length : 0;
    }

    [GeneratedRegex(@"\G[.*\]}>]{0,8}")]
    private static partial Regex Closers();

    [GeneratedRegex(@"^\*{0,2}[ \t]*(?:$|\r|\n|\\[nr]|\s#)")]
    private static partial Regex LineEnd();

    [GeneratedRegex(@"^[!-~]{4,}$")]
    private static partial Regex SettingValue();

    [GeneratedRegex("^(?:[A-Z]{2,6}|[0-9]{1,5})$")]
    private static partial Regex CoinOrCount();

    [GeneratedRegex(@"^(?=.*[0-9])[A-Za-z0-9+/_\-]+={0,2}$")]
    private static partial Regex GeneratedKey();

    [GeneratedRegex("^[0-9]{4,}$")]
    private static partial Regex Pin();

    // After a gap may come the next setting, or a column's type.
    [GeneratedRegex(@"^[\w.\-]+(?:=[^=\s]|:|\([0-9])")]
    private static partial Regex NextName();

    [GeneratedRegex(@"^[a-z]{3,12}(?: [a-z]{3,12}){3,7}\b")]
    private static partial Regex FourWords();

    // As Google shows them.
    [GeneratedRegex("^[a-z]{4}(?: [a-z]{4}){3}$")]
    private static partial Regex AppPassword();

    [GeneratedRegex(
        @"\b(?:the|and|for|with|from|that|this|must|should|not|when|your|used|user|will|has|are|was|can|password)\b"
    )]
    private static partial Regex FunctionWord();
}
