using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Dashboard.Pages;

/// <summary>A stretch of time with the figures of the runs that started in it; none where there was no run.</summary>
internal sealed record Period(DateTimeOffset Start, DateTimeOffset End, string Label, StatsRow? Runs);

/// <summary>Runs over time, by the minute, hour or day, and their sum. Of a long time it has only the last periods.</summary>
internal sealed record Timeline(StatsRow? Total, IReadOnlyList<Period> Periods)
{
    private const int MinPeriods = 24;
    private const int MaxPeriods = 366;
    private const int MaxHoursByMinute = 2;
    private const int MaxHoursByHour = 96;

    private static readonly TimeSpan MaxClockSkew = TimeSpan.FromHours(1);

    public static Timeline Empty { get; } = new(Total: null, Periods: []);

    public static async Task<Timeline> ReadAsync(
        MonitorStore store,
        RunQuery query,
        DateTimeOffset now,
        CancellationToken cancellationToken
    )
    {
        var range = new RunQuery { Since = query.Since, Before = query.Before };
        var oldest = await store.StartOfAsync(range, oldestFirst: true, cancellationToken).ConfigureAwait(false);
        var newest = await store.StartOfAsync(range, oldestFirst: false, cancellationToken).ConfigureAwait(false);
        if (oldest is not { } first || newest is not { } last)
        {
            return Empty;
        }

        // One sender with a wrong clock must not push everything else off the chart.
        if (first <= now && last > now + MaxClockSkew)
        {
            last = now;
        }

        var scale = ScaleFor(first, last);
        var rows = await store.GetStatsAsync(scale.Group, query, cancellationToken).ConfigureAwait(false);
        var totals = await store.GetStatsAsync(StatsGroup.All, query, cancellationToken).ConfigureAwait(false);
        return new Timeline(totals is [var all] ? all : null, PeriodsBetween(first, last, scale, rows));
    }

    private static Scale ScaleFor(DateTimeOffset first, DateTimeOffset last) =>
        (last - first).TotalHours switch
        {
            <= MaxHoursByMinute => new(StatsGroup.Minute, TimeSpan.FromMinutes(1), "HH:mm"),
            <= MaxHoursByHour => new(StatsGroup.Hour, TimeSpan.FromHours(1), "MMM d, HH:mm"),
            _ when first.Year == last.Year => new(StatsGroup.Day, TimeSpan.FromDays(1), "MMM d"),
            _ => new(StatsGroup.Day, TimeSpan.FromDays(1), "MMM d, yyyy"),
        };

    private static List<Period> PeriodsBetween(
        DateTimeOffset first,
        DateTimeOffset last,
        Scale scale,
        IReadOnlyList<StatsRow> rows
    )
    {
        var rowsByKey = rows.ToDictionary(row => row.Key!);
        var lastNumber = scale.NumberOf(last);
        var count = Math.Clamp(lastNumber - scale.NumberOf(first) + 1, MinPeriods, MaxPeriods);

        List<Period> periods = [];
        for (var number = lastNumber - count + 1; number <= lastNumber; number++)
        {
            var start = scale.StartOf(number);
            var label = start.ToString(scale.LabelFormat, CultureInfo.InvariantCulture);
            periods.Add(new Period(start, start + scale.Length, label, rowsByKey.GetValueOrDefault(scale.KeyOf(start))));
        }

        return periods;
    }

    /// <summary>A length of period. Periods are numbered from the start of the calendar.</summary>
    private sealed record Scale(StatsGroup Group, TimeSpan Length, string LabelFormat)
    {
        public long NumberOf(DateTimeOffset time) => time.UtcTicks / Length.Ticks;

        public DateTimeOffset StartOf(long number) => new(number * Length.Ticks, TimeSpan.Zero);

        /// <summary>The key under which a store gives the period's figures.</summary>
        public string KeyOf(DateTimeOffset start) =>
            start.ToString("s", CultureInfo.InvariantCulture)[..Group.TimeKeyLength!.Value];
    }
}
