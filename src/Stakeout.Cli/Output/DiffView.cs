using Stakeout.Analysis.Diff;
using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>Where two runs, or a program and its baseline, diverge.</summary>
internal static class DiffView
{
    private const int ListedDivergences = 10;
    private const int MaxShownEdits = 60;
    private const int MaxValueChars = 300;

    /// <summary>The first divergence is always shown in full. Without <paramref name="inFull"/>, the rest get a line.</summary>
    public static void Write(RunDiff diff, bool inFull)
    {
        if (diff.Count == 0)
        {
            Terminal.Out.Line(StyledText.Good("No divergence."));
            return;
        }

        var listed = inFull ? diff.Divergences.Count : ListedDivergences;
        foreach (var (index, divergence) in diff.Divergences.Take(listed).Index())
        {
            if (index == 0)
            {
                WriteInFull("First divergence: ", divergence);
            }
            else if (inFull)
            {
                WriteInFull("Then: ", divergence);
            }
            else
            {
                var lead = index == 1 ? StyledText.Dim("Then  ") : "      ";
                Terminal.Out.Hanging([lead], KindOf(divergence), ": " + divergence.Summary);
            }
        }

        if (diff.Count > listed)
        {
            Terminal.Out.Line(StyledText.Dim($"      and {Format.Count(diff.Count - listed)} more"));
        }
    }

    private static StyledText KindOf(Divergence divergence) =>
        StyledText.Notable(divergence.Kind.ToWireName().Replace('_', ' '));

    private static void WriteInFull(string title, Divergence divergence)
    {
        Terminal.Out.Line(StyledText.Bold(title), KindOf(divergence));
        Terminal.Out.Wrapped(2, divergence.Summary);
        foreach (var change in divergence.Changes)
        {
            WriteChange(change);
        }

        Terminal.Out.Line();
    }

    private static void WriteChange(JsonChange change)
    {
        Terminal.Out.Wrapped(2, StyledText.Dim(change.Path));
        if (change.Words is { } edits && edits.Any(words => words.Edit == Edit.Same))
        {
            Terminal.Out.Wrapped(4, edits.Take(MaxShownEdits).Select(Marked));
            return;
        }

        if (change.A is not null)
        {
            Terminal.Out.Hanging([StyledText.Bad("    - ")], StyledText.Bad(Shorten(change.A)));
        }

        if (change.B is not null)
        {
            Terminal.Out.Hanging([StyledText.Good("    + ")], StyledText.Good(Shorten(change.B)));
        }
    }

    // The brackets are git's, and keep their meaning without colour.
    private static StyledText Marked(Words words) =>
        words.Edit switch
        {
            Edit.Removed => StyledText.Bad($"[-{Shorten(words.Text)}-]"),
            Edit.Added => StyledText.Good($"{{+{Shorten(words.Text)}+}}"),
            _ => words.Text,
        };

    private static string Shorten(string text) => SafeText.Cut(text, MaxValueChars);
}
