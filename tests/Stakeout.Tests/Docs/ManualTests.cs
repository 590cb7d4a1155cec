using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Stakeout.Tests.Docs;

public sealed class ManualTests
{
    [Fact]
    public void Every_snippet_compiles_against_the_public_API()
    {
        var context = CSharpSyntaxTree.ParseText(
            File.ReadAllText(Path.Join(Repository.Root, "tests/Stakeout.Tests/Docs/SnippetContext.txt")),
            path: "context"
        );
        var assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("Stakeout.Tests", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        var empty = CSharpCompilation.Create(
            "Snippet",
            [context],
            assemblies,
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable)
        );
        var snippets = Manual.Blocks("csharp");

        Assert.NotEmpty(Problems("monitor.Recorder.ToString();"));
        Assert.NotEmpty(snippets);
        Assert.Equal(
            "",
            string.Join(
                '\n',
                snippets.SelectMany(snippet =>
                    Problems(snippet.Code).Select(problem => $"{snippet.Page}, the block at line {snippet.Line}: {problem}")
                )
            )
        );

        // A snippet that only declares a type gets a statement, to be a program.
        IEnumerable<Diagnostic> Problems(string code) =>
            empty
                .AddSyntaxTrees(
                    CSharpSyntaxTree.ParseText(
                        code.StartsWith("sealed class", StringComparison.Ordinal) ? "return;" + code : code
                    )
                )
                .GetDiagnostics()
                .Where(problem =>
                    problem.Severity == DiagnosticSeverity.Error
                    || (problem.Severity == DiagnosticSeverity.Warning && problem.Location.SourceTree is { FilePath: "" })
                );
    }

    [Fact]
    public void Every_link_leads_somewhere_and_the_README_lists_every_page()
    {
        var links = Manual
            .Pages.SelectMany(page =>
                Regex
                    .Matches(File.ReadAllText(page), @"\]\((?!http)([^)#]*)#?([^)]*)\)")
                    .Select(link =>
                        (
                            Page: Path.GetFileName(page),
                            Target: link.Groups[1].Length == 0
                                ? page
                                : Path.GetFullPath(link.Groups[1].Value, Path.GetDirectoryName(page)),
                            Anchor: link.Groups[2].Value
                        )
                    )
            )
            .ToList();

        Assert.Empty(
            links
                .Where(link =>
                    !Path.Exists(link.Target)
                    || (
                        link.Anchor != ""
                        && !Manual.Headings(File.ReadAllText(link.Target)).Select(Anchor).Contains(link.Anchor)
                    )
                )
                .ToList()
        );
        Assert.Empty(
            Directory
                .GetFiles(Path.Join(Repository.Root, "docs"), "*.md")
                .Except(links.Where(link => link.Page == "README.md").Select(link => link.Target))
        );

        static string Anchor(string heading) =>
            Regex.Replace(heading.ToLowerInvariant(), @"\]\(.*?\)|[^\w -]", "").Replace(' ', '-');
    }
}
