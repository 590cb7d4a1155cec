namespace Stakeout.Cli.Output;

/// <summary>How a column's cells are placed.</summary>
internal enum Layout
{
    Left,
    Right,

    /// <summary>Takes the room that the others leave, and is cut to it.</summary>
    Flexible,

    /// <summary>The first column. A cell too long for the room left gets a line of its own.</summary>
    Key,
}

/// <summary>A column of a <see cref="Table"/>.</summary>
internal sealed record Column(string Header, Layout Layout, bool IsShown = true)
{
    public static Column Left(string header) => new(header, Layout.Left);

    public static Column Right(string header) => new(header, Layout.Right);

    public static Column Flexible(string header) => new(header, Layout.Flexible);

    public static Column Key(string header) => new(header, Layout.Key);

    /// <summary>Rows still give a cell for a column that is not shown.</summary>
    public Column ShownIf(bool condition) => this with { IsShown = condition };
}
