using Stakeout.Analysis.Diff;

namespace Stakeout.Dashboard.Pages;

/// <summary>
/// How two runs differ, as far as a page shows it. Their steps are shown from just before the first that differs.
/// </summary>
internal sealed record Comparison(RunTree A, RunTree B, RunDiff Diff)
{
    private const int LinesOfContext = 2;
    private const int MaxShownLines = 300;
    private const int MaxLaterDivergences = 20;

    public int EarlierLines { get; } = Math.Max(0, FirstDifferingLine(Diff) - LinesOfContext);

    public IEnumerable<AlignedSteps> ShownLines => Diff.Alignment.Skip(EarlierLines).Take(MaxShownLines);

    public int LaterLines => Math.Max(0, Diff.Alignment.Count - EarlierLines - MaxShownLines);

    public Divergence? FirstDivergence => Diff.Count > 0 ? Diff.Divergences[0] : null;

    public IEnumerable<Divergence> LaterDivergences => Diff.Divergences.Skip(1).Take(MaxLaterDivergences);

    public static string? NameOf(DivergenceKind? kind) => kind?.ToWireName().Replace('_', ' ');

    public static string? StyleOf(AlignedSteps line) => line.Kind is null ? null : "differs";

    /// <summary>The value on the side of A, and on that of B, each with what it alone has marked.</summary>
    public static IEnumerable<Words>[] SidesOf(JsonChange change) =>
        [SideOf(change, change.A, Edit.Removed), SideOf(change, change.B, Edit.Added)];

    private static IEnumerable<Words> SideOf(JsonChange change, string? value, Edit own)
    {
        if (change.Words is not null)
        {
            return change.Words.Where(words => words.Edit == own || words.Edit == Edit.Same);
        }

        return value is null ? [] : [new Words(own, value)];
    }

    private static int FirstDifferingLine(RunDiff diff) => diff.Alignment.ToList().FindIndex(line => line.Kind is not null);
}
