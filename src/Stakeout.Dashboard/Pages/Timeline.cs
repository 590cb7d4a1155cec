using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Dashboard.Pages;

/// <summary>A stretch of time with the figures of the runs that started in it; none where there was no run.</summary>
internal sealed record Period(DateTimeOffset Start, DateTimeOffset End, string Label, StatsRow? Runs);

/// <summary>Runs over time, by the minute, hour or day, and their sum.</summary>
internal sealed record Timeline(StatsRow? Total, IReadOnlyList<Period> Periods)
{
    private const int MinPeriods = 24;
    private const int MaxPeriods = 366;

    public static async Task<Timeline> ReadAsync(
        MonitorStore store,
        RunQuery query,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var range = new RunQuery { Since = query.Since, Before = query.Before };
        if (
            await store.StartOfAsync(range, 0, oldestFirst: true, cancellationToken).ConfigureAwait(false) is not { } first
            || await store.StartOfAsync(range, 0, oldestFirst: false, cancellationToken).ConfigureAwait(false) is not { } last
        )
        {
            return new(null, []);
        }

        // One sender with a wrong clock must not push everything else off the chart.
        last = first <= now && last > now.AddHours(1) ? now : last;
        var (group, step, label) = (last - first).TotalHours switch
        {
            <= 2 => (StatsGroup.Minute, TimeSpan.FromMinutes(1), "HH:mm"),
            <= 96 => (StatsGroup.Hour, TimeSpan.FromHours(1), "MMM d, HH:mm"),
            _ => (StatsGroup.Day, TimeSpan.FromDays(1), first.Year == last.Year ? "MMM d" : "MMM d, yyyy"),
        };
        var rows = (await store.GetStatsAsync(group, query, cancellationToken).ConfigureAwait(false)).ToDictionary(row =>
            row.Key!
        );
        var end = last.UtcTicks / step.Ticks;
        var count = (int)Math.Clamp(end - (first.UtcTicks / step.Ticks) + 1, MinPeriods, MaxPeriods);
        var starts = Enumerable
            .Range(1 - count, count)
            .Select(back => new DateTimeOffset((end + back) * step.Ticks, TimeSpan.Zero));
        return new(
            (await store.GetStatsAsync(StatsGroup.All, query, cancellationToken).ConfigureAwait(false)).FirstOrDefault(),
            [
                .. starts.Select(start => new Period(
                    start,
                    start + step,
                    start.ToString(label, CultureInfo.InvariantCulture),
                    rows.GetValueOrDefault(start.ToString("s", CultureInfo.InvariantCulture)[..group.TimeKeyLength!.Value])
                )),
            ]
        );
    }
}
