namespace Stakeout.Storage.Rollups;

/// <summary>From <c>Start</c> up to, but not including, <c>End</c>.</summary>
internal readonly record struct TimeRange(DateTimeOffset Start, DateTimeOffset End)
{
    /// <summary>Short of the calendar's ends, which some drivers write as infinity.</summary>
    public static TimeRange Always { get; } =
        new(DateTimeOffset.MinValue.AddTicks(TimeSpan.TicksPerMicrosecond), DateTimeOffset.MaxValue.AddMonths(-1));

    public bool Contains(DateTimeOffset time) => Start <= time && time < End;

    /// <summary>What is left when these parts are taken out. They must not overlap each other.</summary>
    public List<TimeRange> Without(IEnumerable<TimeRange> parts)
    {
        List<TimeRange> left = [];
        var from = Start;
        foreach (var part in parts.OrderBy(part => part.Start))
        {
            if (part.Start > from && from < End)
            {
                left.Add(new TimeRange(from, part.Start < End ? part.Start : End));
            }

            from = part.End > from ? part.End : from;
        }

        if (from < End)
        {
            left.Add(new TimeRange(from, End));
        }

        return left;
    }
}
