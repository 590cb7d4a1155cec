using Stakeout.Privacy;

namespace Stakeout.Analysis.Diff;

/// <summary>What became of some words on the way from A to B.</summary>
internal enum Edit
{
    Same,
    Removed,
    Added,
}

/// <summary>A stretch of text that one edit covers.</summary>
internal sealed record Words(Edit Edit, string Text);

/// <summary>
/// A value that differs, as JSON on either side; null where that side lacks it. Two strings also come word by word.
/// </summary>
internal sealed record JsonChange(string Path, string? A, string? B, IReadOnlyList<Words>? Words)
{
    private const int MaxShownEdits = 60;
    private const int MaxShownChars = 300;

    /// <summary>For an exception's message.</summary>
    public override string ToString() => Format.Visible($"{Path}: {Describe()}");

    // The brackets are git's.
    private static string Marked(Words words) =>
        words.Edit switch
        {
            Edit.Removed => $"[-{Short(words.Text)}-]",
            Edit.Added => $"{{+{Short(words.Text)}+}}",
            _ => words.Text,
        };

    private static string Short(string text) => SafeText.Cut(text, MaxShownChars);

    private string Describe()
    {
        if (Words is not null && Words.Any(words => words.Edit == Edit.Same))
        {
            return string.Concat(Words.Take(MaxShownEdits).Select(Marked));
        }

        return $"{Short(A ?? "nothing")} became {Short(B ?? "nothing")}";
    }
}
