using System.Text;
using Spectre.Console;
using Spectre.Console.Rendering;
using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>Text in a style. It is never markup, and whatever in it a terminal would obey is spelled out.</summary>
internal readonly struct StyledText(string text, Style? style = null)
{
    // Bounds how much of a long text is measured, and leaves room for surrogates and combining marks.
    private const int MaxCharsPerCell = 4;

    public string Text { get; } = Format.Visible(text).Replace("\t", "    ", StringComparison.Ordinal);

    public Style Style { get; } = style ?? Style.Plain;

    /// <summary>In the terminal's cells, of which a character may take none or two.</summary>
    public int Width => Ascii.IsValid(Text) ? Text.Length : Text.GetCellWidth();

    public static implicit operator StyledText(string text) => new(text);

    public static StyledText Dim(string text) => new(text, new(decoration: Decoration.Dim));

    public static StyledText Bold(string text) => new(text, new(decoration: Decoration.Bold));

    public static StyledText Bad(string text) => new(text, new(Color.Maroon));

    public static StyledText Good(string text) => new(text, new(Color.Green));

    public static StyledText Notable(string text) => new(text, new(Color.Olive));

    /// <summary>On one line of at most so many cells.</summary>
    public StyledText Fit(int width)
    {
        var start = Text[..Math.Min(Text.Length, MaxCharsPerCell * width)];
        var line = new StyledText(start.ReplaceLineEndings(" "), Style);
        if (line.Width <= width)
        {
            return line;
        }

        var kept = Segment.Truncate(new Segment(line.Text), width - 1)?.Text ?? "";
        return new StyledText(SafeText.Clean(kept) + "…", Style);
    }
}
