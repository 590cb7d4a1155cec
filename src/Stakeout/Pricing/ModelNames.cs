using System.Text.RegularExpressions;

namespace Stakeout.Pricing;

/// <summary>The names under which a model may be priced. Only dates, versions and regions are dropped, never a variant such as "-mini".</summary>
internal static partial class ModelNames
{
    /// <summary>From the most specific to the least.</summary>
    public static IEnumerable<string> Candidates(string model)
    {
        var name = model.Trim().ToLowerInvariant();
        var bare = name[(name.LastIndexOf('/') + 1)..];
        return new[] { name, Undated(name), bare, Undated(bare), Undated(Region().Replace(bare, "")) }.Distinct();
    }

    /// <summary>The name at the model's own maker, for a Bedrock id such as <c>us.anthropic.claude-…</c>.</summary>
    public static string WithoutMaker(string name) => Maker().Replace(name, "");

    private static string Undated(string name) => Suffix().Replace(name, "");

    [GeneratedRegex(@"(?:[-@](?:20\d\d-?\d\d-?\d\d|\d\d-20\d\d|latest|default|00\d))?(?:-v\d+(?::\d+)?|:\d+)?$")]
    private static partial Regex Suffix();

    [GeneratedRegex(@"^(?:us|us-gov|eu|apac|au|jp|ca|global)\.")]
    private static partial Regex Region();

    [GeneratedRegex(@"^(?:anthropic|openai)\.")]
    private static partial Regex Maker();
}
