using System.Text.RegularExpressions;
using Stakeout.Privacy;

namespace Stakeout.Analysis.Diff;

/// <summary>Compares two texts word by word. Of a long unchanged stretch, only the ends beside a change are kept.</summary>
internal static partial class WordDiff
{
    private const int MaxComparedWords = 20_000;
    private const int MaxWordChars = 80;

    private const int ContextChars = 40;
    private const int MaxUnchangedChars = 3 * ContextChars;

    // An unchanged stretch is trimmed as it grows, so that adding a word to it stays cheap.
    private const int MaxGrowingChars = 8 * ContextChars;
    private const int KeptOfGrowingChars = 2 * ContextChars;

    public static List<Words> Between(string a, string b)
    {
        var wordsA = Split(a);
        var wordsB = Split(b);
        var alike = Sequences.Common(wordsA, wordsB);

        List<Words> edits = [];
        foreach (var gap in Sequences.Gaps(alike, wordsA.Length, wordsB.Length))
        {
            Append(edits, Edit.Removed, string.Concat(gap.A.Select(position => wordsA[position])));
            Append(edits, Edit.Added, string.Concat(gap.B.Select(position => wordsB[position])));
            Append(edits, Edit.Same, gap.Match is { } match ? wordsA[match.A] : "");
        }

        for (var i = 0; i < edits.Count; i++)
        {
            if (edits[i] is { Edit: Edit.Same, Text.Length: > MaxUnchangedChars })
            {
                var context = Context(edits[i].Text, followsChange: i > 0, precedesChange: i < edits.Count - 1);
                edits[i] = new Words(Edit.Same, context);
            }
        }

        return edits;
    }

    private static void Append(List<Words> edits, Edit edit, string text)
    {
        if (edits.Count > 0 && edits[^1].Edit == edit)
        {
            var before = edits[^1].Text;
            if (edit == Edit.Same && before.Length > MaxGrowingChars)
            {
                before = before[..KeptOfGrowingChars] + before[^KeptOfGrowingChars..];
            }

            edits[^1] = new Words(edit, before + text);
        }
        else if (text.Length > 0)
        {
            edits.Add(new Words(edit, text));
        }
    }

    private static string Context(string unchanged, bool followsChange, bool precedesChange)
    {
        var start = followsChange ? unchanged[..ContextChars] : "";
        var end = precedesChange ? unchanged[^ContextChars..] : "";
        return SafeText.Clean($"{start}…{end}");
    }

    /// <summary>Each word with the white space after it. All that lies past the limit counts as one word.</summary>
    private static string[] Split(string text)
    {
        var words = WordStart().Split(text, MaxComparedWords).SelectMany(SplitIfLong).ToList();
        var rest = string.Concat(words.Skip(MaxComparedWords));
        return [.. words.Take(MaxComparedWords), rest];
    }

    // A long stretch without spaces, as in Chinese or base64, goes character by character, or its difference would be lost.
    private static IEnumerable<string> SplitIfLong(string word) =>
        word.Length > MaxWordChars ? word.EnumerateRunes().Select(rune => rune.ToString()) : [word];

    [GeneratedRegex(@"(?<=\s)(?=\S)")]
    private static partial Regex WordStart();
}
