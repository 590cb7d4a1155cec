using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts a value that stands before its name, as in <c>value="…" key="Password"</c>.</summary>
internal static partial class NamesAfterValues
{
    private const string Quote = """\\?["']""";

    public static string Redact(string text, KeySet exemptNames)
    {
        var masked = new MaskedText(text);
        for (var pair = Pair().Match(text); pair.Success; pair = pair.NextMatch())
        {
            var name = pair.Groups["name"].ValueSpan;
            var value = pair.Groups["value"];
            if (!exemptNames.Contains(name) && SecretValues.IsSecret(SecretNames.OfKey(name), value.ValueSpan))
            {
                masked.Hide(value.Index, value.Length);
            }
        }

        return masked.Result;
    }

    // Another attribute or member may stand between them.
    [GeneratedRegex(
        $$"""
            \bvalue(?:{{Quote}})?\ ?[:=]\ ?{{Quote}}(?<value>[^"'\\\r\n]{1,1000}){{Quote}},?\s{0,40}
            (?:(?:{{Quote}})?\w{1,20}(?:{{Quote}})?[:=]\ ?{{Quote}}[^"'\\\r\n]{0,60}{{Quote}},?\s{0,40})?
            (?:{{Quote}})?(?:name|key)(?:{{Quote}})?\ ?[:=]\ ?{{Quote}}(?<name>[\w.:/\-]{1,100}){{Quote}}
            """,
        RegexOptions.IgnorePatternWhitespace
            | RegexOptions.ExplicitCapture
            | RegexOptions.IgnoreCase
            | RegexOptions.CultureInvariant
    )]
    private static partial Regex Pair();
}
