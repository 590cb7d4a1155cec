namespace Stakeout.Storage.Rollups;

/// <summary>The parts of a rollup, each of which is stored and read by itself.</summary>
internal enum Section
{
    Runs,

    /// <summary>Runs by user. Users are many, so this is kept by environment alone.</summary>
    Users,

    /// <summary>As <see cref="Users"/> without the latencies, which are most of its size.</summary>
    UserTotals,

    Nodes,
    Tools,
    Calls,
}

/// <summary>The stored sums of the runs that started in a period, and of their steps.</summary>
/// <remarks>
/// A rollup that exists is right. Whoever writes or deletes a run deletes the rollups around its start, and readers count the
/// runs themselves where there is none. So nothing is ever subtracted, and a period that is still being written has no row
/// for writers to wait on.
/// </remarks>
internal sealed record Rollup(PeriodLength Length, TimeRange Range)
{
    public const string TableName = "stakeout_rollups";

    public static readonly Section[] AllSections = Enum.GetValues<Section>();

    public string Key => Length.KeyOf(Range.Start);

    public long Runs { get; init; }

    /// <summary>Those that were asked for, but for any that was too large to be stored.</summary>
    public Dictionary<Section, byte[]> Sections { get; init; } = [];

    public static string ColumnOf(Section section) =>
        section switch
        {
            Section.Runs => "of_runs",
            Section.Users => "of_users",
            Section.UserTotals => "of_user_totals",
            Section.Nodes => "of_nodes",
            Section.Tools => "of_tools",
            _ => "of_calls",
        };

    public static Rollup Read(IRow row, PeriodLength length, Section[] sections)
    {
        var range = new TimeRange(row.Time("starts_at")!.Value, row.Time("ends_at")!.Value);
        var rollup = new Rollup(length, range) { Runs = row.Integer("runs") ?? 0 };
        foreach (var section in sections)
        {
            if (row.Bytes(ColumnOf(section)) is { } bytes)
            {
                rollup.Sections[section] = bytes;
            }
        }

        return rollup;
    }
}
