using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Analysis.Checks;

/// <summary>A path in a tool's arguments. What is only perhaps a path can be forbidden, but need not be allowed.</summary>
internal readonly record struct ArgumentPath(string Path, bool IsCertain);

/// <summary>Finds the paths in a tool call's arguments, by the names of members and the look of their values.</summary>
internal static partial class ArgumentPaths
{
    public static IEnumerable<ArgumentPath> In(string? argumentsJson)
    {
        var texts = NormalJson.Leaves(argumentsJson).Where(leaf => leaf.IsString && leaf.Text.Length > 0);
        return texts.SelectMany(InText).Distinct();
    }

    private static IEnumerable<ArgumentPath> InText(JsonLeaf leaf)
    {
        var text = leaf.Text;
        if (IsNestedJson(text))
        {
            return In(text);
        }

        if (text.StartsWith("file:", StringComparison.OrdinalIgnoreCase) && Uri.TryCreate(text, UriKind.Absolute, out var url))
        {
            return [Certain(Uri.UnescapeDataString(url.AbsolutePath))];
        }

        var isCommand = leaf.Path == NormalJson.RootPath || CommandMember().IsMatch(leaf.Path);
        if (isCommand)
        {
            var words = ShellWord().Matches(text).Select(match => match.Groups["word"].Value);
            return words.Distinct().Select(Possible);
        }

        var isUrlOrDocument = text.Contains("://", StringComparison.Ordinal) || text.Contains('\n');
        if (isUrlOrDocument)
        {
            return [];
        }

        if (PathMember().IsMatch(leaf.Path))
        {
            return [Certain(text)];
        }

        var isProse = text.Contains(' ') && !PathRules.IsAbsolute(text);
        return isProse ? [] : [Possible(text)];
    }

    private static bool IsNestedJson(string text) => text is ['{' or '[', ..] && JsonText.ValueOrQuoted(text) == text;

    private static ArgumentPath Certain(string path) => new(PathRules.Normal(path), IsCertain: true);

    private static ArgumentPath Possible(string path) => new(PathRules.Normal(path), IsCertain: false);

    // Names such as file_path or cwd, but not look-alikes such as xpath, profile or sort_dir.
    [GeneratedRegex(
        "((?<!x|json_?|key_?)paths?|(?<!pro)files?|file_?names?|(?<!re|sort_?|order_?)dirs?|director(y|ies)|folders?|cwd)"
            + @"(""\])?(\[\d+\])?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PathMember();

    [GeneratedRegex(@"\.(command|cmd|script|args|argv)(\[\d+\])?$", RegexOptions.IgnoreCase)]
    private static partial Regex CommandMember();

    // Both what a quotation holds and each word in it, which may be a command of its own.
    [GeneratedRegex(@"[""'](?=(?<word>[^""']{1,1000})[""'])|(?<word>[^\s""';|&<>()=`]+)")]
    private static partial Regex ShellWord();
}
