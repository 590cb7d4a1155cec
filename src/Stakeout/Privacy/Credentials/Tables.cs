using System.Text.RegularExpressions;

namespace Stakeout.Privacy.Credentials;

/// <summary>Redacts the cells beneath a telling heading: in CSV, TSV, Markdown, and the tables that commands print.</summary>
/// <remarks>A table is a line of headings, and the lines after it that have as many cells. Each line is read at most twice.</remarks>
internal static partial class Tables
{
    // What commands put between columns, in place of a sign.
    private const char WideGap = ' ';
    private const string Wrapping = "\"`* \t\r";

    private static readonly char[] Separators = ['|', '│', '\t', ',', ';', WideGap];

    public static string Redact(string text, KeySet exemptNames)
    {
        var masked = new MaskedText(text);
        Table? table = null;
        foreach (var range in text.AsSpan().Split('\n'))
        {
            var line = text.AsSpan(range).TrimEnd('\r');
            var isOfTable =
                table is not null && (Ruler().IsMatch(line) || TryHideRow(table, line, range.Start.Value, ref masked));
            if (!isOfTable)
            {
                table = SecretNames.Hints.AreIn(line) ? ReadHeadings(line, exemptNames) : null;
            }
        }

        return masked.Result;
    }

    private static Table? ReadHeadings(ReadOnlySpan<char> line, KeySet exemptNames)
    {
        foreach (var separator in Separators)
        {
            // Code and prose put a space after a comma, and data does not.
            var isList =
                separator is ',' or ';'
                && (line.Contains([separator, ' '], StringComparison.Ordinal) || line.EndsWith(separator));
            if (isList || Cells(line, separator) is not { Count: > 1 } cells)
            {
                continue;
            }

            var whole = line.ToString();
            if (Columns.Of(cells.ConvertAll(cell => whole[cell]), exemptNames) is { } columns)
            {
                return new Table(separator, columns);
            }
        }

        return null;
    }

    /// <summary>False if the line is no row of the table.</summary>
    private static bool TryHideRow(Table table, ReadOnlySpan<char> line, int lineStart, ref MaskedText masked)
    {
        var cells = Cells(line, table.Separator);
        if (cells.Count != table.Columns.Count)
        {
            return false;
        }

        foreach (var (column, range) in cells.Index())
        {
            var cell = line[range];
            var value = cell.Trim(Wrapping);
            if (table.Columns.Hides(column, value))
            {
                var lead = cell.Length - cell.TrimStart(Wrapping).Length;
                masked.Hide(lineStart + range.Start.Value + lead, value.Length);
            }
        }

        return true;
    }

    /// <summary>Stops at one more than a table may have.</summary>
    private static List<Range> Cells(ReadOnlySpan<char> line, char separator)
    {
        List<Range> cells = [];
        var start = 0;
        var isQuoted = false;
        for (var i = 0; i < line.Length && cells.Count < Columns.MaxCount; i++)
        {
            if (line[i] == '"' && separator is ',' or ';')
            {
                isQuoted = !isQuoted;
            }
            else if (!isQuoted && EndsCell(line, i, separator))
            {
                cells.Add(start..i);
                start = i + 1;
            }
        }

        cells.Add(start..line.Length);
        return cells;
    }

    private static bool EndsCell(ReadOnlySpan<char> line, int index, char separator)
    {
        if (line[index] != separator)
        {
            return false;
        }

        if (separator != WideGap)
        {
            return true;
        }

        // The last of two or more spaces.
        return index > 0 && line[(index - 1)..] is [' ', ' ', not ' ', ..];
    }

    [GeneratedRegex(@"^[\s|:+]*[\-=─]{2}[\s|:+\-=─├┼┤]*$|^├[─┼┤]+$")]
    private static partial Regex Ruler();

    private sealed record Table(char Separator, Columns Columns);
}
