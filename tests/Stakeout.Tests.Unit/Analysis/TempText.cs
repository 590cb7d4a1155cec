using System.Text;

namespace Stakeout.Tests.Analysis;

/// <summary>A file with the given content, in a folder of its own.</summary>
internal sealed class TempText : IDisposable
{
    private readonly TempFolder _folder = new();

    public TempText(string text)
        : this(Encoding.UTF8.GetBytes(text)) { }

    public TempText(byte[] bytes) => File.WriteAllBytes(Path, bytes);

    public string Path => _folder.File("file.json");

    public string Folder => _folder.Path;

    public void Dispose() => _folder.Dispose();
}
