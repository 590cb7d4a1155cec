namespace Stakeout.Cli.Output;

internal enum Layout
{
    Left,
    Right,

    /// <summary>Takes the room that the others leave, and is cut to it.</summary>
    Flexible,

    /// <summary>The first column. A cell too long for the room left gets a line of its own.</summary>
    Key,
}

/// <summary>Columns that fit the terminal, without borders, so that a line is a row.</summary>
internal sealed class Table(params (string Header, Layout Layout)[] columns)
{
    private const int MinFlexibleWidth = 8;

    private readonly List<(StyledText[] Cells, StyledText? Note)> _rows =
    [
        ([.. columns.Select(column => StyledText.Dim(column.Header))], null),
    ];

    public void Add(params StyledText[] cells) => _rows.Add((cells, null));

    /// <summary>Adds a line under the last row.</summary>
    public void Note(StyledText note) => _rows[^1] = (_rows[^1].Cells, note);

    public void Write(Terminal terminal)
    {
        int[] widths = [.. columns.Select((_, i) => _rows.Max(row => row.Cells[i].Width))];
        var flexible = Array.FindIndex(columns, column => column.Layout is Layout.Flexible or Layout.Key);
        var gap = widths.Sum() + (2 * (columns.Length - 1)) <= terminal.Width ? "  " : " ";
        widths[flexible] = Math.Min(
            widths[flexible],
            Math.Max(MinFlexibleWidth, terminal.Width - (widths.Sum() - widths[flexible]) - (gap.Length * (columns.Length - 1)))
        );
        foreach (var (cells, note) in _rows)
        {
            if (columns[0].Layout == Layout.Key && cells[0].Width > widths[0])
            {
                terminal.Line(cells[0].Fit(terminal.Width));
                cells[0] = "";
            }

            terminal.Line(cells.SelectMany((cell, i) => Padded(cell.Fit(Math.Max(widths[i], 1)), i)));
            if (note is { } text)
            {
                var indent = widths[..flexible].Sum(width => width + gap.Length) + 2;
                terminal.Line(new string(' ', indent), text.Fit(terminal.Width - indent));
            }
        }

        StyledText[] Padded(StyledText cell, int column) =>
            new string(' ', Math.Max(widths[column] - cell.Width, 0)) is var padding && columns[column].Layout == Layout.Right
                ? [padding, cell, gap]
                : [cell, padding, gap];
    }
}
