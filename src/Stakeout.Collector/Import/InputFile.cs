using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Import;

/// <summary>Opens files to import, which their tool may still be writing.</summary>
internal static class InputFile
{
    /// <exception cref="InputException">The file is missing or cannot be read.</exception>
    public static FileStream Open(string path)
    {
        try
        {
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        }
        catch (Exception e) when (TextInput.Explain(e) is { } explained)
        {
            throw explained.At(path, null);
        }
    }
}
