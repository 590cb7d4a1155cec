using System.Text.RegularExpressions;

namespace Stakeout.Storage.Words;

/// <summary>What someone searches for: phrases, each of one word or more, all of which a run must have.</summary>
/// <remarks>Words hold only letters and digits, so they are safe in any index's query language.</remarks>
internal sealed partial class WordSearch
{
    private const int MaxPhrases = 32;

    private WordSearch(List<string[]> phrases) => Phrases = phrases;

    public List<string[]> Phrases { get; }

    /// <summary>What stands in quotes is a phrase, and so is what has no space in it, such as <c>RET-4711</c>.</summary>
    /// <exception cref="FormatException">It has no word, or too many.</exception>
    public static WordSearch Parse(string search)
    {
        var phrases = Term()
            .Matches(search)
            .SelectMany(term => WordSplitter.Split(term.Value).Chunk(WordDocument.MaxPhraseWords))
            .DistinctBy(AsInPart)
            .ToList();
        if (phrases.Count == 0)
        {
            throw new FormatException("A search needs a letter or a digit. To find other characters, use the text filter.");
        }

        if (phrases.Count > MaxPhrases)
        {
            throw new FormatException($"A search takes up to {MaxPhrases} words or phrases. Put a long passage in quotes.");
        }

        return new WordSearch(phrases);
    }

    /// <summary>A phrase as it stands in a part of a <see cref="WordDocument"/>.</summary>
    public static string AsInPart(string[] phrase) => $" {string.Join(' ', phrase)} ";

    public bool IsIn(List<string> parts) =>
        Phrases.Select(AsInPart).All(phrase => parts.Exists(part => part.Contains(phrase, StringComparison.Ordinal)));

    // A quote that is never closed runs to the end.
    [GeneratedRegex("""["“„][^"“”]*["“”]?|[^\s"“„]+""")]
    private static partial Regex Term();
}
