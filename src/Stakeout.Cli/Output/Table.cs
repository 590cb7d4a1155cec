namespace Stakeout.Cli.Output;

/// <summary>Columns that fit the terminal, without borders, so that a line is a row.</summary>
/// <remarks>
/// One column must be flexible or the key. Where the table is too wide, first the gaps narrow and then that column does.
/// </remarks>
internal sealed class Table
{
    private const int MinFlexibleWidth = 8;
    private const int NoteIndent = 2;
    private const string WideGap = "  ";
    private const string NarrowGap = " ";

    private readonly Column[] _declared;
    private readonly Column[] _columns;
    private readonly int _flexibleIndex;
    private readonly List<Row> _rows = [];

    public Table(params Column[] columns)
    {
        _declared = columns;
        _columns = Array.FindAll(columns, column => column.IsShown);
        _flexibleIndex = Array.FindIndex(_columns, column => column.Layout is Layout.Flexible or Layout.Key);
        Add(columns.Select(column => StyledText.Dim(column.Header)));
    }

    public void Add(params IEnumerable<StyledText> cells)
    {
        var shown = cells.Where((_, index) => _declared[index].IsShown);
        _rows.Add(new Row([.. shown], Note: null));
    }

    /// <summary>Adds a line under the last row.</summary>
    public void Note(StyledText note) => _rows[^1] = _rows[^1] with { Note = note };

    public void Write(Terminal terminal)
    {
        var (widths, gap) = Measure(terminal.Width);
        var noteIndent = widths[.._flexibleIndex].Sum(width => width + gap.Length) + NoteIndent;
        foreach (var row in _rows)
        {
            WriteCells(terminal, row.Cells, widths, gap);
            if (row.Note is { } note)
            {
                terminal.Line(new string(' ', noteIndent), note.Fit(terminal.Width - noteIndent));
            }
        }
    }

    private (int[] Widths, string Gap) Measure(int terminalWidth)
    {
        int[] widths = [.. _columns.Select((_, index) => _rows.Max(row => row.Cells[index].Width))];
        var gaps = _columns.Length - 1;
        var hasRoom = widths.Sum() + (gaps * WideGap.Length) <= terminalWidth;
        var gap = hasRoom ? WideGap : NarrowGap;

        var fixedWidth = widths.Sum() - widths[_flexibleIndex] + (gaps * gap.Length);
        var flexibleRoom = Math.Max(MinFlexibleWidth, terminalWidth - fixedWidth);
        widths[_flexibleIndex] = Math.Min(widths[_flexibleIndex], flexibleRoom);
        return (widths, gap);
    }

    private void WriteCells(Terminal terminal, StyledText[] cells, int[] widths, string gap)
    {
        if (_columns[0].Layout == Layout.Key && cells[0].Width > widths[0])
        {
            terminal.Line(cells[0].Fit(terminal.Width));
            cells = ["", .. cells[1..]];
        }

        List<StyledText> line = [];
        for (var index = 0; index < cells.Length; index++)
        {
            var cell = cells[index].Fit(Math.Max(widths[index], 1));
            var padding = new string(' ', Math.Max(widths[index] - cell.Width, 0));
            if (_columns[index].Layout == Layout.Right)
            {
                line.AddRange(padding, cell, gap);
            }
            else
            {
                line.AddRange(cell, padding, gap);
            }
        }

        terminal.Line(line);
    }

    private sealed record Row(StyledText[] Cells, StyledText? Note);
}
