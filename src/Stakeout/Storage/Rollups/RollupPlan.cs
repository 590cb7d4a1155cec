namespace Stakeout.Storage.Rollups;

/// <summary>Decides which rollups a month lacks. It does no I/O.</summary>
/// <remarks>
/// A period gets one when it has enough runs to be worth it, and no busy time, at which a write is likely to delete it again. A
/// month with a busy time gets one of its days before that.
/// </remarks>
internal static class RollupPlan
{
    private const int MinRunsOfDay = 16;
    private const int MinRunsWithinDay = 64;

    /// <summary>Each comes after those that it is made from.</summary>
    /// <param name="month">What to plan.</param>
    /// <param name="stored">The rollups that cover it.</param>
    /// <param name="runsByMinute">The runs in the gaps between those.</param>
    /// <param name="busyTimes">Within the month or not.</param>
    public static List<Rollup> Missing(
        TimeRange month,
        List<Rollup> stored,
        Dictionary<DateTimeOffset, long> runsByMinute,
        List<DateTimeOffset> busyTimes
    )
    {
        List<Rollup> missing = [];
        foreach (var length in PeriodLengths.LongestFirst.Where(length => length != PeriodLength.Month))
        {
            var busy = busyTimes.Select(time => length.Around(time)).ToHashSet();
            var minRuns = length == PeriodLength.Day ? MinRunsOfDay : MinRunsWithinDay;
            var periods = PartsShorterThan(length)
                .GroupBy(part => length.Around(part.Start), part => part.Runs)
                .Where(period => period.Sum() >= minRuns && !busy.Contains(period.Key));
            missing.AddRange(periods.Select(period => new Rollup(length, period.Key)));
        }

        var busyDays = busyTimes.Where(month.Contains).Select(time => PeriodLength.Day.Around(time).Start);
        var calm = month with { End = busyDays.DefaultIfEmpty(month.End).Min() };
        if (
            PartsShorterThan(PeriodLength.Month).Where(part => calm.Contains(part.Start)).Sum(part => part.Runs) >= MinRunsOfDay
        )
        {
            missing.Add(new Rollup(PeriodLength.Month, calm));
        }

        return [.. missing.OrderBy(rollup => rollup.Range.End).ThenByDescending(rollup => rollup.Length)];

        IEnumerable<(DateTimeOffset Start, long Runs)> PartsShorterThan(PeriodLength length) =>
            stored
                .Where(rollup => rollup.Length > length)
                .Select(rollup => (rollup.Range.Start, rollup.Runs))
                .Concat(runsByMinute.Select(minute => (minute.Key, minute.Value)));
    }
}
