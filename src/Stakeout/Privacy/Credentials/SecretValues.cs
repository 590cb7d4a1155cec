using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>The second question: is the value a secret, rather than a placeholder, a reference or prose?</summary>
internal static partial class SecretValues
{
    /// <summary>A value is judged by so many characters at its start.</summary>
    public const int MaxJudgedChars = 200;

    private const int MinWeakChars = 16;
    private const int MinKeyInProseChars = 12;
    private const int MinCredentialChars = 6;

    /// <summary>Judges a value that surely belongs to the name, and is surely data: a string in JSON, for instance.</summary>
    public static bool IsSecret(Telling name, ReadOnlySpan<char> value)
    {
        if (name == Telling.No)
        {
            return false;
        }

        value = value[..Math.Min(value.Length, MaxJudgedChars)];
        if (name < Telling.Secret || value.Contains(Secrets.Mask, StringComparison.Ordinal))
        {
            return LooksSecret(name, value);
        }

        return !IsHarmless(value) && !Message().IsMatch(value);
    }

    /// <summary>Judges a value that must speak for itself, since the name is weak or may not be its own.</summary>
    public static bool LooksSecret(Telling name, ReadOnlySpan<char> value)
    {
        value = value[..Math.Min(value.Length, MaxJudgedChars)];
        if (value.Contains(Secrets.Mask, StringComparison.Ordinal))
        {
            // An earlier rule knew a part of it, and may have left the rest.
            return LooksSecret(name, value.ToString().Replace(Secrets.Mask, "", StringComparison.Ordinal));
        }

        if (name > Telling.Weak && HeaderValue().Match(value.ToString()) is { Success: true } header)
        {
            return IsSecret(Telling.Secret, header.Groups["credential"].ValueSpan);
        }

        if (value.Length < MinCredentialChars || !OneAsciiWord().IsMatch(value) || IsHarmless(value) || Term().IsMatch(value))
        {
            return false;
        }

        if (JoinedWords().IsMatch(value))
        {
            return false;
        }

        if (name == Telling.Weak)
        {
            return value.Length >= MinWeakChars && Randomness.IsRandom(value) && !Identifier().IsMatch(value);
        }

        if (Randomness.IsRandom(value) || Uuid().IsMatch(value))
        {
            return true;
        }

        return name == Telling.Ambiguous ? LettersAndDigits().IsMatch(value) : ChosenPassword().IsMatch(value);
    }

    /// <summary>Judges a word that follows the name in a sentence, where most words are no value at all.</summary>
    public static bool LooksSecretInProse(Telling name, ReadOnlySpan<char> value)
    {
        if (name == Telling.Password)
        {
            return LooksSecret(name, value);
        }

        return value.Length >= MinKeyInProseChars && !ResourceName().IsMatch(value) && LooksSecret(name, value);
    }

    private static bool IsHarmless(ReadOnlySpan<char> value) =>
        Placeholders.IsPlaceholder(value) || Reference().IsMatch(value) || IsPath(value) || IsNameOfSecret(value);

    // Base64 may start with a slash too.
    private static bool IsPath(ReadOnlySpan<char> value) =>
        Path().IsMatch(value) && (value.ContainsAny('.', '-', '\\') || !Randomness.IsRandom(value));

    /// <summary>Such as <c>OPENAI_API_KEY</c>, <c>X-Api-Key</c> or the label <c>Password</c>.</summary>
    private static bool IsNameOfSecret(ReadOnlySpan<char> value) =>
        Label().IsMatch(value) && SecretNames.OfKey(value) != Telling.No && !Randomness.IsRandom(value);

    // A scheme and its credential, or cookies.
    [GeneratedRegex(
        @"^(?:(?i:bearer|basic|token|api-?key|negotiate|ntlm|bot) (?<credential>\S+)$|[\w.\-]+=(?<credential>[^\s;=]+=*)(?:; |$))"
    )]
    private static partial Regex HeaderValue();

    [GeneratedRegex(@"^[!-~]+$")]
    private static partial Regex OneAsciiWord();

    [GeneratedRegex(@"^(?:[A-Z]+(?:_[A-Z]+)+|[A-Z][a-z]+(?:[ \-][A-Za-z]+)*|API [Kk]ey):?$")]
    private static partial Regex Label();

    // A URL, a date, a wallet's address, a colour, a type or a range of versions.
    [GeneratedRegex(
        @"^(?:[a-z][a-z0-9+]{1,20}://|[0-9]{4}-[0-9]{2}-[0-9]{2}(?:$|[T ])|0x[0-9A-Fa-f]{40}$|#[0-9A-Fa-f]{6}$)"
            + @"|^[\w.|]*(?:[a-z]Token|PrivateKey|PublicKey|Credential|[0-9]Array)$|^[\^~][0-9]+\.[0-9]+\.[0-9]+$"
    )]
    private static partial Regex Reference();

    [GeneratedRegex(@"^(?:(?:~|\.{1,2})?/[\w.\-]+(?:/|$)|[A-Z]:\\|/$)|\.(?:pem|key|json|txt|p12|pfx|crt|ya?ml|env|md)$")]
    private static partial Regex Path();

    // What a form or a validator says, in place of a value.
    [GeneratedRegex(
        @"^(?=.*\s)(?:.*\b(?:must|should|cannot|can't|required|invalid|incorrect|please|enter|characters|your|too short|"
            + @"not|missing|expired|optional|if|used|password|token|api key)\b|(?-i:(?:The|An?) .*\s))",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Message();

    // Words with digits that are said about secrets.
    [GeneratedRegex(
        @"^(?:(?:sha|md|b|base|utf|aes|rsa|pbkdf|argon|oauth|hmac|hs|rs|es|ed|x|u?int|char|erc|fido|iso|rfc|pkcs|tls|v)[\-.#]?[0-9]"
            + @"[0-9.]{0,4}[a-z]{0,3}(?:-[a-z0-9]{1,10}){0,2}|[0-9]+(?:[\-+][0-9]*)?-?(?:bit|byte|char|digit|hour|minute|day)[a-z]*)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Term();

    [GeneratedRegex(@"^[A-Za-z]{1,12}(?:[._\-](?:[a-z]{1,12}|[A-Z]{1,12}))+$")]
    private static partial Regex JoinedWords();

    // Such as ingress-tls-2026.
    [GeneratedRegex("^[a-z]{2,12}(?:-[a-z]{2,12})+-v?[0-9]{1,4}$")]
    private static partial Regex ResourceName();

    // What a plain "key" usually is: a UUID, a file, or an id behind the name of its kind.
    [GeneratedRegex(@"^[0-9A-Fa-f]{8}-[0-9A-Fa-f]{4}-|^[a-z_\-]{3,}[:/#]|\.[a-z][a-z0-9]{1,4}$|[(\[]")]
    private static partial Regex Identifier();

    [GeneratedRegex(@"^[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$")]
    private static partial Regex Uuid();

    [GeneratedRegex(@"^(?=.*[A-Za-z])(?=.*[0-9])[A-Za-z0-9!@#$%^&*+=]+$")]
    private static partial Regex LettersAndDigits();

    // Letters, with a digit or with a sign that words do not hold.
    [GeneratedRegex(@"^(?=.*[A-Za-z])(?:.*[0-9]|.*[!@#$%^&*][A-Za-z])")]
    private static partial Regex ChosenPassword();
}
