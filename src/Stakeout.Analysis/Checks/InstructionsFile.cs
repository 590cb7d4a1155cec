using System.Text;
using Stakeout.Analysis.Files;

namespace Stakeout.Analysis.Checks;

/// <summary>An instructions file such as AGENTS.md, by its path from the baseline's folder and its hash.</summary>
internal sealed record InstructionsFile(string Path, string Sha256)
{
    private const int Sha256Bytes = 32;

    /// <summary>The same for any encoding and any line endings.</summary>
    public static string Hash(string path)
    {
        var text = Encoding.UTF8.GetString(TextInput.ReadAll(path));
        return Digest.Hex(text.ReplaceLineEndings("\n"), Sha256Bytes);
    }

    /// <summary>True also when the file is gone.</summary>
    public bool HasChanged(string baselinePath)
    {
        var folder = System.IO.Path.GetDirectoryName(baselinePath)!;
        var file = System.IO.Path.GetFullPath(System.IO.Path.Combine(folder, Path));
        return !File.Exists(file) || Hash(file) != Sha256;
    }
}
