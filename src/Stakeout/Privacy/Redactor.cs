using System.Text.Json;
using System.Text.RegularExpressions;
using Stakeout.Json;
using Stakeout.Privacy.Credentials;
using Stakeout.Privacy.FirstRelease;

namespace Stakeout.Privacy;

/// <summary>The built-in rules together with the user's. Thread-safe.</summary>
internal sealed class Redactor
{
    private static readonly TimeSpan PatternTimeout = TimeSpan.FromSeconds(2);

    private readonly List<Func<string, string>> _patternRules;
    private readonly List<Func<string, string>> _personalRules = [];
    private readonly KeySet _keys;
    private readonly PathSet _paths;
    private readonly KeySet _exemptKeys;
    private readonly PathSet _exemptPaths;

    /// <param name="options">The user's rules.</param>
    /// <param name="asFirstRelease">Uses <see cref="FirstReleaseSecrets"/>, only to compare with what was stored by them.</param>
    /// <exception cref="ArgumentException">A rule is malformed.</exception>
    public Redactor(PrivacyOptions options, bool asFirstRelease = false)
    {
        IsFirstRelease = asFirstRelease;
        string[] personalKeys = options.RedactSsns ? ["ssn", "socialsecuritynumber"] : [];
        _keys = new KeySet([.. options.RedactKeys, .. personalKeys]);
        _paths = new PathSet(options.RedactPaths, "Privacy:RedactPaths");
        _exemptKeys = new KeySet(asFirstRelease ? [] : options.ExemptKeys);
        _exemptPaths = new PathSet(asFirstRelease ? [] : options.ExemptPaths, "Privacy:ExemptPaths");
        _patternRules = [.. options.RedactPatterns.Select(CreatePatternRule)];
        if (options.RedactEmails)
        {
            _personalRules.Add(PersonalData.RedactEmails);
        }

        // Before card numbers, which a part of one may pass for.
        if (options.RedactIbans)
        {
            _personalRules.Add(Ibans.Redact);
        }

        if (options.RedactIpAddresses)
        {
            _personalRules.Add(IpAddresses.Redact);
        }

        if (options.RedactSsns)
        {
            _personalRules.Add(PersonalData.RedactSocialSecurityNumbers);
        }

        // Before phone numbers, whose pattern could take some groups of a card number and leave the rest.
        if (options.RedactCardNumbers)
        {
            _personalRules.Add(PersonalData.RedactCardNumbers);
        }

        if (options.RedactPhoneNumbers)
        {
            _personalRules.Add(PersonalData.RedactPhoneNumbers);
        }
    }

    public bool IsFirstRelease { get; }

    /// <summary>Whether the user has rules for text, which may also match a number.</summary>
    public bool HasTextRules => _patternRules.Count + _personalRules.Count > 0;

    /// <summary>Whether any rule needs to know a value's path.</summary>
    public bool HasPathRules => !_paths.IsEmpty || !_exemptPaths.IsEmpty;

    public bool HasExemptions => !_exemptKeys.IsEmpty || !_exemptPaths.IsEmpty;

    /// <summary>Returns the same instance when there is nothing to redact.</summary>
    public string Redact(string text) => Redact(text, place: default);

    /// <summary>An exempt text still passes the patterns that the user wrote.</summary>
    public string Redact(string text, Place place)
    {
        if (place.IsExempt)
        {
            return Apply(_patternRules, text);
        }

        text = RedactSecrets(text);
        text = Apply(_patternRules, text);
        return Apply(_personalRules, text);
    }

    /// <summary>Applies the built-in rules alone.</summary>
    public string RedactSecrets(string text) =>
        IsFirstRelease ? FirstReleaseSecrets.Redact(text) : Secrets.Redact(text, _exemptKeys);

    /// <summary>Whether the key hides its value, whatever that is.</summary>
    public bool HidesKey(string key) => _keys.Contains(key) || (IsFirstRelease && SecretKeys.IsSecret(key));

    public bool HidesPath(List<string> path) => _paths.Contains(path);

    /// <summary>The place of a value under a key.</summary>
    public Place PlaceOf(string key, Place outer = default)
    {
        if (outer.IsExempt || _exemptKeys.Contains(key))
        {
            return Place.Exempt;
        }

        return IsFirstRelease ? default : new Place(SecretNames.Within(outer.Telling, key), IsExempt: false);
    }

    /// <summary>The place of a member. In <c>{"name": "API_KEY", "value": …}</c>, the value has its neighbour's name.</summary>
    public Place PlaceOfMember(JsonElement owner, string key, Place outer)
    {
        if (key is "rows" or "data" or "values" && PlaceOf(key, outer) is { IsExempt: false } rows)
        {
            return rows with { Columns = ColumnsOf(owner.Get("columns"u8)) ?? ColumnsOf(owner.Get("headers"u8)) };
        }

        if (!key.Equals("value", StringComparison.OrdinalIgnoreCase))
        {
            return PlaceOf(key, outer);
        }

        var name = owner.Get("name"u8).AsString() ?? owner.Get("Name"u8).AsString();
        name ??= owner.Get("key"u8).AsString() ?? owner.Get("Key"u8).AsString();
        return PlaceOf(name ?? key, outer);
    }

    /// <summary>What a list of headings, or of objects with a name, says about rows. Null for any other list.</summary>
    public Columns? ColumnsOf(JsonElement headings)
    {
        if (IsFirstRelease || !headings.IsArray() || headings.GetArrayLength() is < 2 or > Columns.MaxCount)
        {
            return null;
        }

        List<string> names = [];
        foreach (var heading in headings.Items())
        {
            if ((heading.AsString() ?? heading.Get("name"u8).AsString()) is not { } name)
            {
                return null;
            }

            names.Add(name);
        }

        return Columns.Of(names, _exemptKeys);
    }

    /// <summary>The same place, or an exempt one if the user named its path.</summary>
    public Place AtPath(Place place, List<string>? path) =>
        path is not null && _exemptPaths.Contains(path) ? Place.Exempt : place;

    private static string Apply(List<Func<string, string>> rules, string text)
    {
        foreach (var rule in rules)
        {
            text = rule(text);
        }

        return text;
    }

    private static Func<string, string> CreatePatternRule(string pattern)
    {
        var regex = Compile(pattern);
        return text => RedactMatches(regex, text);
    }

    private static Regex Compile(string pattern)
    {
        try
        {
            return new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.CultureInvariant, PatternTimeout);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw new ArgumentException(
                $"Privacy:RedactPatterns has '{pattern}', which cannot be used: {e.Message} "
                    + "Write a regular expression without lookarounds or backreferences.",
                e
            );
        }
    }

    private static string RedactMatches(Regex regex, string text)
    {
        try
        {
            // A pattern such as \d* also matches nothing, between any two characters.
            return regex.Replace(text, static match => match.Length > 0 ? Secrets.Mask : "");
        }
        catch (RegexMatchTimeoutException)
        {
            // What the pattern would have found is unknown, so none of the text is kept.
            return "[REDACTED: a pattern took too long]";
        }
    }
}
