using System.Text.RegularExpressions;

namespace Stakeout.Privacy;

/// <summary>The built-in rules together with the user's.</summary>
internal sealed partial class Redactor
{
    private static readonly TimeSpan PatternTimeout = TimeSpan.FromSeconds(2);

    private readonly List<Func<string, string>> _textRules = [];
    private readonly HashSet<string> _keys;
    private readonly string[][] _paths;

    /// <exception cref="ArgumentException">A rule is malformed.</exception>
    public Redactor(PrivacyOptions options)
    {
        _keys = [.. options.RedactKeys.Select(key => SecretKeys.Normalize(key, new char[SecretKeys.MaxLength]).ToString())];
        _paths = [.. options.RedactPaths.Select(path => ParsePath(path, "Privacy:RedactPaths"))];
        _textRules.AddRange(options.RedactPatterns.Select(Compile));
        AddIf(options.RedactEmails, PersonalData.RedactEmails);
        AddIf(options.RedactCardNumbers, PersonalData.RedactCardNumbers);
        AddIf(options.RedactPhoneNumbers, PersonalData.RedactPhoneNumbers);

        void AddIf(bool wanted, Func<string, string> rule)
        {
            if (wanted)
            {
                _textRules.Add(rule);
            }
        }
    }

    public bool HasTextRules => _textRules.Count > 0;

    public bool HasStructuralRules => _keys.Count + _paths.Length > 0;

    /// <summary>Returns the same instance when there is nothing to redact.</summary>
    public string Redact(string text)
    {
        text = Secrets.Redact(text);
        foreach (var rule in _textRules)
        {
            text = rule(text);
        }

        return text;
    }

    public bool HidesKey(string key) =>
        SecretKeys.IsSecret(key)
        || (
            _keys.Count > 0
            && _keys
                .GetAlternateLookup<ReadOnlySpan<char>>()
                .Contains(SecretKeys.Normalize(key, stackalloc char[SecretKeys.MaxLength]))
        );

    public bool HidesPath(List<string> path)
    {
        foreach (var rule in _paths)
        {
            if (
                rule.Length == path.Count
                && rule.Zip(path).All(s => s.First == "*" || s.First.Equals(s.Second, StringComparison.OrdinalIgnoreCase))
            )
            {
                return true;
            }
        }

        return false;
    }

    private static Func<string, string> Compile(string pattern)
    {
        Regex regex;
        try
        {
            regex = new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant, PatternTimeout);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw new ArgumentException(
                $"Privacy:RedactPatterns has '{pattern}', which cannot be used: {e.Message} Write a regular expression without lookarounds or backreferences.",
                e
            );
        }

        return text =>
        {
            try
            {
                return regex.Replace(text, static match => match.Length > 0 ? Secrets.Mask : "");
            }
            catch (RegexMatchTimeoutException)
            {
                return "[REDACTED: a pattern took too long]";
            }
        };
    }

    public static string[] ParsePath(string path, string setting) =>
        PathSyntax().Match(path.StartsWith('$') ? path[1..] : "." + path) is { Success: true } match
            ? [.. match.Groups["segment"].Captures.Select(c => c.Value)]
            : throw new ArgumentException(
                $"{setting} has '{path}', which is not a path. Write it like $.customer.address or $.items[*].note."
            );

    [GeneratedRegex(@"^(?:\.(?<segment>[^.\[\]]+)|\[(?<segment>\*|[0-9]+)\]|\['(?<segment>[^']+)'\])+$")]
    private static partial Regex PathSyntax();
}
