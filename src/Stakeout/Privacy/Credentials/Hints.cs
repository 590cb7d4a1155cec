using System.Buffers;

namespace Stakeout.Privacy.Credentials;

/// <summary>Words, in any case, without which a rule cannot apply. Most texts hold none, and must pass quickly.</summary>
internal sealed class Hints(params string[] words)
{
    // The runtime's vectorised search has eight lanes. With more words than that it stops at many places that are no match,
    // and is slower than several searches.
    private const int WordsPerSearch = 8;

    private readonly SearchValues<string> _all = Create(words);
    private readonly SearchValues<string>[] _groups = [.. words.Chunk(WordsPerSearch).Select(Create)];

    public bool AreIn(ReadOnlySpan<char> text)
    {
        foreach (var group in _groups)
        {
            if (text.ContainsAny(group))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Where the first one starts; -1 if there is none.</summary>
    public int IndexIn(ReadOnlySpan<char> text) => text.IndexOfAny(_all);

    private static SearchValues<string> Create(string[] words) =>
        SearchValues.Create(words, StringComparison.OrdinalIgnoreCase);
}
