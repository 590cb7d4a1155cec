using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Stakeout.Tests.Architecture;

/// <summary>A project's source as the compiler reads it. Unlike the built assembly, it shows folders and the uses of constants.</summary>
internal sealed class SourceFolder
{
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private readonly List<SyntaxTree> _files = [];
    private readonly CSharpCompilation _compilation;

    public SourceFolder(string folder)
    {
        foreach (var path in Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories))
        {
            var relativePath = Path.GetRelativePath(folder, path).Replace('\\', '/');
            if (relativePath.Split('/')[0] is not ("bin" or "obj"))
            {
                _files.Add(CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: relativePath));
            }
        }

        var libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("Stakeout", StringComparison.Ordinal))
            .Select(path => MetadataReference.CreateFromFile(path));
        _compilation = CSharpCompilation.Create("Source", [.. _files, CSharpSyntaxTree.ParseText(ImplicitUsings)], libraries);
    }

    /// <summary>Each place where a file uses a type or an extension method of another, if the two files' paths match.</summary>
    public List<string> UsesWhere(Func<string, string, bool> isWanted)
    {
        var declaringFiles = _files.SelectMany(DeclaredNames).ToLookup(declared => declared.Name, declared => declared.Path);
        List<string> uses = [];
        foreach (var file in _files)
        {
            var model = _compilation.GetSemanticModel(file);
            foreach (var name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
            {
                // Binding is slow, so only a name that a wanted file declares is looked up.
                var candidates = declaringFiles[name.Identifier.Text].Where(path => isWanted(file.FilePath, path)).ToList();
                if (candidates.Count > 0 && FilesDeclaring(model.GetSymbolInfo(name)).Intersect(candidates).Any())
                {
                    var line = name.GetLocation().GetLineSpan().StartLinePosition.Line + 1;
                    uses.Add($"{file.FilePath}:{line} uses {name} of {string.Join(" or ", candidates.Distinct())}");
                }
            }
        }

        return uses;
    }

    private static IEnumerable<(string Name, string Path)> DeclaredNames(SyntaxTree file)
    {
        foreach (var node in file.GetRoot().DescendantNodes())
        {
            var name = node switch
            {
                BaseTypeDeclarationSyntax type => type.Identifier.Text,
                DelegateDeclarationSyntax type => type.Identifier.Text,
                MethodDeclarationSyntax method when IsExtension(method) => method.Identifier.Text,
                _ => null,
            };
            if (name is not null)
            {
                yield return (name, file.FilePath);
            }
        }
    }

    private static bool IsExtension(MethodDeclarationSyntax method) =>
        method.ParameterList.Parameters is [var first, ..] && first.Modifiers.Any(SyntaxKind.ThisKeyword);

    // Generated code is missing here, so a name may have only candidates.
    private static IEnumerable<string> FilesDeclaring(SymbolInfo bound)
    {
        var symbols = bound.Symbol is null ? bound.CandidateSymbols : [bound.Symbol];
        return symbols.SelectMany(symbol => symbol.Locations).Select(location => location.SourceTree?.FilePath);
    }
}
