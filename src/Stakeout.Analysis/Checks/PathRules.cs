using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Analysis.Checks;

/// <summary>Finds the paths in a tool call's arguments, and matches them against patterns in the manner of .gitignore.</summary>
internal static partial class PathRules
{
    /// <summary>The metadata that names the folder a run worked in.</summary>
    public const string FolderKey = "project.folder";

    /// <summary>A word of a shell command is only perhaps a path, so it can be forbidden but need not be allowed.</summary>
    public static IEnumerable<(string Path, bool IsCertain)> In(string? argumentsJson) =>
        NormalJson
            .Leaves(argumentsJson)
            .Where(leaf => leaf is { IsString: true, Text.Length: > 0 })
            .SelectMany(leaf =>
                leaf.Text is ['{' or '[', ..] && JsonText.ValueOrQuoted(leaf.Text) == leaf.Text ? In(leaf.Text)
                : leaf.Text.StartsWith("file:", StringComparison.OrdinalIgnoreCase)
                && Uri.TryCreate(leaf.Text, UriKind.Absolute, out var file)
                    ? [(Normal(Uri.UnescapeDataString(file.AbsolutePath)), true)]
                : leaf.Path == "$" || CommandMember().IsMatch(leaf.Path)
                    ? ShellWord()
                        .Matches(leaf.Text)
                        .Select(word => word.Groups["word"].Value)
                        .Distinct()
                        .Select(word => (Normal(word), false))
                : leaf.Text.Contains("://", StringComparison.Ordinal) || leaf.Text.Contains('\n') ? []
                : PathMember().IsMatch(leaf.Path) ? [(Normal(leaf.Text), true)]
                : leaf.Text.Contains(' ') && !IsAbsolute(leaf.Text) ? []
                : new[] { (Normal(leaf.Text), false) }
            )
            .Distinct();

    /// <summary>The path, and if it lies in the run's folder, also its name from there.</summary>
    public static string[] Names(string path, string? folder) =>
        folder is not null
        && (Normal(folder) + "/", Normal(path) + "/") is var (root, full)
        && full.StartsWith(root, StringComparison.Ordinal)
            ? [path, Normal(full[root.Length..])]
            : [path];

    /// <summary>Where a path that climbs out of an unknown folder would lead if it reached the root.</summary>
    public static string? FromRoot(string path) => path.StartsWith("../", StringComparison.Ordinal) ? Normal("/" + path) : null;

    /// <summary>
    /// A pattern covers what it matches and all beneath. With <paramref name="anywhere"/> a relative pattern matches at any
    /// depth and in any case, which is the safe side for a prohibition.
    /// </summary>
    public static Func<string, bool> Matcher(string pattern, bool anywhere)
    {
        var normal = Normal(pattern);
        var body = string.Concat(
            Wildcard()
                .Split(normal)
                .Select(piece =>
                    piece switch
                    {
                        "**/" => "(.*/)?",
                        "/**" => "(/.*)?",
                        "**" => ".*",
                        "*" => "[^/]*",
                        "?" => "[^/]",
                        _ => Regex.Escape(piece),
                    }
                )
        );
        var start = anywhere && !IsAbsolute(normal) ? "(^|/)" : "^";
        var regex = new Regex(
            normal is "/" ? "^/" : $"{start}{body}(/|$)",
            RegexOptions.NonBacktracking | RegexOptions.CultureInvariant | (anywhere ? RegexOptions.IgnoreCase : default)
        );

        // No wildcard lets a relative pattern allow what lies outside the folder.
        return path =>
            (anywhere || normal.StartsWith("**", StringComparison.Ordinal) || IsOutside(path) == IsOutside(normal))
            && (normal is "." || regex.IsMatch(path));
    }

    private static bool IsAbsolute(string path) => path is ['/' or '~', ..] or [_, ':', ..];

    private static bool IsOutside(string path) =>
        IsAbsolute(path) || path is ".." || path.StartsWith("../", StringComparison.Ordinal);

    private static string Normal(string path)
    {
        List<string> segments = [];
        var isRooted = path is ['/' or '\\', ..];
        foreach (var segment in path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries).Where(segment => segment != "."))
        {
            if (segment == ".." && segments is [.., not (".." or "~")])
            {
                segments.RemoveAt(segments.Count - 1);
            }
            else if (segment != ".." || !isRooted)
            {
                segments.Add(segment);
            }
        }

        return isRooted || segments.Count > 0 ? (isRooted ? "/" : "") + string.Join('/', segments) : ".";
    }

    [GeneratedRegex(
        @"((?<!x|json_?|key_?)paths?|(?<!pro)files?|file_?names?|(?<!re|sort_?|order_?)dirs?|director(y|ies)|folders?|cwd)(""\])?(\[\d+\])?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PathMember();

    [GeneratedRegex(@"\.(command|cmd|script|args|argv)(\[\d+\])?$", RegexOptions.IgnoreCase)]
    private static partial Regex CommandMember();

    // Both what a quotation holds and each word in it, which may be a command of its own.
    [GeneratedRegex(@"[""'](?=(?<word>[^""']{1,1000})[""'])|(?<word>[^\s""';|&<>()=`]+)")]
    private static partial Regex ShellWord();

    [GeneratedRegex(@"(\*\*/|/\*\*$|\*\*|\*|\?)")]
    private static partial Regex Wildcard();
}
