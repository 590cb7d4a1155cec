using Stakeout.Analysis;

namespace Stakeout.Dashboard.Pages;

/// <summary>The bar of one period. Each period is one unit wide, and the chart is <see cref="Chart.Height"/> high.</summary>
internal sealed record ChartBar(int Position, Period Period, string Tooltip, double Height)
{
    public const double Width = 0.76;

    private const double Margin = (1 - Width) / 2;

    public double Left => Position + Margin;

    public double Top => Chart.Height - Height;

    /// <summary>To the runs of its period.</summary>
    public string Link(PageRequest request) =>
        request.Filtered(PageNames.Runs, ("since", $"{Period.Start:s}"), ("before", $"{Period.End:s}"));
}

/// <summary>One figure of a timeline that has runs, as a bar chart.</summary>
internal sealed class Chart(Timeline timeline, Func<StatsRow, double?> valueOf, Func<double?, string> show)
{
    public const int Height = 100;

    // So that a small value can be told from none.
    private const double MinBarHeight = 2;

    private readonly double _peak = timeline.Periods.Max(period => period.Runs is null ? null : valueOf(period.Runs)) ?? 0;

    public required string Title { get; init; }

    /// <summary>A CSS class, which gives the colour.</summary>
    public string Style { get; init; } = "";

    public string? Note { get; init; }

    /// <summary>Its values are marked where they are approximate.</summary>
    public bool ShowsPercentile { get; init; }

    public int Width => timeline.Periods.Count;

    public string Total => Show(timeline.Total!);

    public string Peak => show(_peak);

    public string FirstLabel => timeline.Periods[0].Label;

    public string LastLabel => timeline.Periods[^1].Label;

    public static Chart OfCost(Timeline timeline, string title, string? note) =>
        new(timeline, row => (double?)row.Totals.CostUsd, cost => Format.Cost((decimal?)cost))
        {
            Title = title,
            Style = "cost",
            Note = note,
        };

    /// <summary>One for each period that had a run.</summary>
    public IEnumerable<ChartBar> Bars()
    {
        foreach (var (position, period) in timeline.Periods.Index())
        {
            if (period.Runs is null)
            {
                continue;
            }

            var value = valueOf(period.Runs);
            var height = value > 0 ? Math.Max(MinBarHeight, Height * value.Value / _peak) : 0;
            yield return new ChartBar(position, period, Tooltip: $"{period.Label}: {Show(period.Runs)}", height);
        }
    }

    private string Show(StatsRow row) => ShowsPercentile ? Format.Percentile(row, valueOf(row)) : show(valueOf(row));
}
