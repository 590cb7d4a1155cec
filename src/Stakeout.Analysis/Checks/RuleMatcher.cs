using System.IO.Enumeration;

namespace Stakeout.Analysis.Checks;

/// <summary>The patterns of one section of a policy, ready to match. A prohibition outranks a permission.</summary>
internal sealed class RuleMatcher
{
    private readonly string _section;
    private readonly Pattern[] _denied;

    // Null where the section has no list of what is allowed, and so allows all that it does not forbid.
    private readonly Pattern[]? _allowed;

    private RuleMatcher(
        string section,
        Rules? rules,
        Func<string, Func<string, bool>> compileAllowed,
        Func<string, Func<string, bool>> compileDenied
    )
    {
        _section = section;
        _allowed = rules?.Allow?.Select(text => new Pattern(text, compileAllowed(text))).ToArray();
        _denied = rules?.Deny?.Select(text => new Pattern(text, compileDenied(text))).ToArray() ?? [];
    }

    public static RuleMatcher ForNames(string section, Rules? rules) => new(section, rules, NameMatcher, NameMatcher);

    public static RuleMatcher ForPaths(string section, Rules? rules) =>
        new(
            section,
            rules,
            compileAllowed: pattern => PathRules.Matcher(pattern, anywhere: false),
            compileDenied: pattern => PathRules.Matcher(pattern, anywhere: true)
        );

    /// <summary>Null when the rules have nothing against it.</summary>
    /// <param name="what">What is being checked, to open the message.</param>
    /// <param name="names">The names of that one thing, such as a deployment and the model behind it.</param>
    /// <param name="mustBeAllowed">False to check only the prohibitions.</param>
    public Objection? Check(string what, string[] names, bool mustBeAllowed)
    {
        foreach (var pattern in _denied)
        {
            if (names.FirstOrDefault(pattern.Matches) is { } name)
            {
                return Objection.Violation($"{_section}.deny", $"{what} {name} is forbidden by \"{pattern.Text}\"");
            }
        }

        if (mustBeAllowed && !IsAllowed(names))
        {
            return Objection.Violation($"{_section}.allow", $"{what} {names[0]} is not allowed");
        }

        return null;
    }

    private static Func<string, bool> NameMatcher(string pattern) =>
        name => FileSystemName.MatchesSimpleExpression(pattern, name);

    private bool IsAllowed(string[] names) => _allowed is null || _allowed.Any(pattern => names.Any(pattern.Matches));

    private sealed record Pattern(string Text, Func<string, bool> Matches);
}
