using System.Globalization;

namespace Stakeout.Storage.Rollups;

/// <summary>The lengths of time that have rollups. Each value is how much of an ISO time in UTC names such a period.</summary>
internal enum PeriodLength
{
    Month = 7,
    Day = 10,
    Hour = 13,
    TenMinutes = 15,
    Minute = 16,
}

internal static class PeriodLengths
{
    public static readonly PeriodLength[] LongestFirst = Enum.GetValues<PeriodLength>();

    /// <summary>The keys of all periods that hold one of these times.</summary>
    public static string[] KeysAround(IEnumerable<DateTimeOffset> times)
    {
        var minutes = times.Select(time => PeriodLength.Minute.Around(time).Start).Distinct();
        return [.. minutes.SelectMany(minute => LongestFirst.Select(length => length.KeyOf(minute))).Distinct()];
    }

    extension(PeriodLength length)
    {
        /// <summary>The least that a rollup of this length spans. A month's may end with any of its days.</summary>
        public TimeSpan Step =>
            length switch
            {
                PeriodLength.Minute => TimeSpan.FromMinutes(1),
                PeriodLength.TenMinutes => TimeSpan.FromMinutes(10),
                PeriodLength.Hour => TimeSpan.FromHours(1),
                _ => TimeSpan.FromDays(1),
            };

        public string KeyOf(DateTimeOffset time) => time.UtcDateTime.ToString("s", CultureInfo.InvariantCulture)[..(int)length];

        public TimeRange Around(DateTimeOffset time)
        {
            var start = new DateTimeOffset(time.UtcTicks - (time.UtcTicks % length.Step.Ticks), TimeSpan.Zero);
            var isAtCalendarsEnd = start >= TimeRange.Always.End;
            if (length != PeriodLength.Month)
            {
                return new TimeRange(start, isAtCalendarsEnd ? DateTimeOffset.MaxValue : start + length.Step);
            }

            var first = start.AddDays(1 - start.Day);
            return new TimeRange(first, isAtCalendarsEnd ? DateTimeOffset.MaxValue : first.AddMonths(1));
        }
    }
}
