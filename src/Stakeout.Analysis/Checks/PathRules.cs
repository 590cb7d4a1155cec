using System.Text.RegularExpressions;

namespace Stakeout.Analysis.Checks;

/// <summary>Matches paths against patterns in the manner of .gitignore. It reads only their text, never the disk.</summary>
internal static partial class PathRules
{
    /// <summary>The metadata that names the folder a run worked in.</summary>
    public const string FolderKey = "project.folder";

    /// <summary>The path, and if it lies in the run's folder, also its name from there.</summary>
    public static string[] Names(string path, string? folder)
    {
        if (folder is null)
        {
            return [path];
        }

        var root = Normal(folder) + "/";
        var full = Normal(path) + "/";
        if (!full.StartsWith(root, StringComparison.Ordinal))
        {
            return [path];
        }

        return [path, Normal(full[root.Length..])];
    }

    /// <summary>Where a path that climbs out of an unknown folder would lead if it reached the root.</summary>
    public static string? FromRoot(string path) => Climbs(path) ? Normal("/" + path) : null;

    /// <summary>
    /// A pattern covers what it matches and all beneath. With <paramref name="anywhere"/> a relative pattern matches at any
    /// depth and in any case, which is the safe side for a prohibition.
    /// </summary>
    public static Func<string, bool> Matcher(string pattern, bool anywhere)
    {
        var normal = Normal(pattern);
        var regex = Compile(normal, anywhere);
        var coversEverything = normal == ".";
        var reachesEverywhere = anywhere || normal.StartsWith("**", StringComparison.Ordinal);

        return path =>
        {
            // No other wildcard lets a relative pattern allow what lies outside the folder.
            var isWithinReach = reachesEverywhere || IsOutside(path) == IsOutside(normal);
            return isWithinReach && (coversEverything || regex.IsMatch(path));
        };
    }

    /// <summary>From the root, the home folder or a drive.</summary>
    public static bool IsAbsolute(string path) => path is ['/' or '~', ..] or [_, ':', ..];

    /// <summary>With forward slashes, and without the dots that can be resolved.</summary>
    public static string Normal(string path)
    {
        var isRooted = path is ['/' or '\\', ..];
        List<string> segments = [];
        foreach (var segment in path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries))
        {
            switch (segment)
            {
                case ".":
                    break;
                case ".." when segments is [.., not (".." or "~")]:
                    segments.RemoveAt(segments.Count - 1);
                    break;
                case ".." when isRooted:
                    // The root is its own parent.
                    break;
                default:
                    segments.Add(segment);
                    break;
            }
        }

        var joined = string.Join('/', segments);
        if (isRooted)
        {
            return "/" + joined;
        }

        return segments.Count > 0 ? joined : ".";
    }

    private static Regex Compile(string pattern, bool anywhere)
    {
        var options = RegexOptions.NonBacktracking | RegexOptions.CultureInvariant;
        if (anywhere)
        {
            options |= RegexOptions.IgnoreCase;
        }

        if (pattern == "/")
        {
            return new Regex("^/", options);
        }

        var start = anywhere && !IsAbsolute(pattern) ? "(^|/)" : "^";
        var body = string.Concat(Wildcard().Split(pattern).Select(ToRegex));
        return new Regex($"{start}{body}(/|$)", options);
    }

    private static string ToRegex(string wildcardOrText) =>
        wildcardOrText switch
        {
            "**/" => "(.*/)?",
            "/**" => "(/.*)?",
            "**" => ".*",
            "*" => "[^/]*",
            "?" => "[^/]",
            _ => Regex.Escape(wildcardOrText),
        };

    private static bool Climbs(string path) => path.StartsWith("../", StringComparison.Ordinal);

    private static bool IsOutside(string path) => IsAbsolute(path) || path == ".." || Climbs(path);

    [GeneratedRegex(@"(\*\*/|/\*\*$|\*\*|\*|\?)")]
    private static partial Regex Wildcard();
}
