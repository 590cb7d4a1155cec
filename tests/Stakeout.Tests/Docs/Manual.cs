using System.Text.RegularExpressions;

namespace Stakeout.Tests.Docs;

/// <summary>A fenced block of a page, with the heading above it.</summary>
internal sealed record Block(string Page, int Line, string Heading, string Code);

internal static class Manual
{
    public static string[] Pages { get; } =
    [
        .. Directory.GetFiles(Repository.Root, "*.md"),
        .. Directory.GetFiles(Path.Join(Repository.Root, "docs"), "*.md"),
        .. Directory
            .GetDirectories(Path.Join(Repository.Root, "samples"))
            .SelectMany(sample => Directory.GetFiles(sample, "*.md")),
    ];

    public static List<Block> Blocks(string language) =>
        [
            .. from page in Pages
            let text = File.ReadAllText(page)
            from block in Regex.Matches(text, $"^```{language}\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)
            select new Block(
                Path.GetFileName(page),
                text.AsSpan(0, block.Index).Count('\n') + 1,
                Headings(text[..block.Index]).Last(),
                block.Groups[1].Value
            ),
        ];

    public static IEnumerable<string> Headings(string text) =>
        Regex.Matches(text, "^#+ (.*)$", RegexOptions.Multiline).Select(heading => heading.Groups[1].Value);
}
