using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Stakeout.Tests.Docs;

public sealed class ManualTests
{
    private static readonly Lazy<CSharpCompilation> Context = new(CompileContext);

    [Fact]
    public void Every_snippet_compiles_against_the_public_API()
    {
        var snippets = Manual.Blocks("csharp");

        var problems = snippets.SelectMany(snippet =>
            Problems(snippet.Code).Select(problem => $"{snippet.Page}, the block at line {snippet.Line}: {problem}")
        );

        Assert.NotEmpty(snippets);
        Assert.Equal("", string.Join('\n', problems));
    }

    [Fact]
    public void A_snippet_that_used_an_internal_member_would_not_compile() =>
        Assert.NotEmpty(Problems("monitor.Recorder.ToString();"));

    [Fact]
    public void Every_link_leads_somewhere() => Assert.All(Manual.Pages.SelectMany(LinksOf), AssertLeadsSomewhere);

    [Fact]
    public void The_README_lists_every_page()
    {
        var pages = Directory.GetFiles(Path.Join(Repository.Root, "docs"), "*.md");

        var listed = LinksOf(Path.Join(Repository.Root, "README.md")).Select(link => link.Target);

        Assert.Empty(pages.Except(listed));
    }

    /// <summary>What every snippet may take for granted.</summary>
    private static CSharpCompilation CompileContext()
    {
        var text = File.ReadAllText(Path.Join(Repository.Root, "tests/Stakeout.Tests/Docs/SnippetContext.txt"));
        var assemblies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("Stakeout.Tests", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        return CSharpCompilation.Create(
            "Snippet",
            [CSharpSyntaxTree.ParseText(text, path: "context")],
            assemblies,
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable)
        );
    }

    private static IEnumerable<Diagnostic> Problems(string code)
    {
        // A snippet that only declares a type gets a statement, to be a program.
        var program = code.StartsWith("sealed class", StringComparison.Ordinal) ? "return;" + code : code;
        return Context.Value.AddSyntaxTrees(CSharpSyntaxTree.ParseText(program)).GetDiagnostics().Where(IsProblem);
    }

    private static bool IsProblem(Diagnostic diagnostic)
    {
        var isInSnippet = diagnostic.Location.SourceTree is { FilePath: "" };
        return diagnostic.Severity == DiagnosticSeverity.Error
            || (diagnostic.Severity == DiagnosticSeverity.Warning && isInSnippet);
    }

    private static IEnumerable<Link> LinksOf(string page)
    {
        var matches = Regex.Matches(File.ReadAllText(page), @"\]\((?!http)(?<path>[^)#]*)#?(?<anchor>[^)]*)\)");
        foreach (var parts in matches.Select(match => match.Groups))
        {
            var path = parts["path"].Value;
            var target = path.Length == 0 ? page : Path.GetFullPath(path, Path.GetDirectoryName(page));
            yield return new Link(page, target, parts["anchor"].Value);
        }
    }

    private static void AssertLeadsSomewhere(Link link)
    {
        Assert.True(Path.Exists(link.Target), $"{link.Page} links to {link.Target}, which is not there.");
        if (link.Anchor.Length > 0)
        {
            Assert.Contains(link.Anchor, Manual.Headings(File.ReadAllText(link.Target)).Select(AnchorOf));
        }
    }

    private static string AnchorOf(string heading) =>
        Regex.Replace(heading.ToLowerInvariant(), @"\]\(.*?\)|[^\w -]", "").Replace(' ', '-');

    private sealed record Link(string Page, string Target, string Anchor);
}
