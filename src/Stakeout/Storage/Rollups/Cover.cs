namespace Stakeout.Storage.Rollups;

/// <summary>A range as the longest rollups that fit into it, and the gaps that they leave.</summary>
internal sealed record Cover(List<Rollup> Rollups, List<TimeRange> Gaps)
{
    // SQLite limits how many conditions one statement may join.
    private const int RangesPerQuery = 100;

    /// <param name="table">Has the rollups.</param>
    /// <param name="range">What to cover.</param>
    /// <param name="lengths">Those that may be used, longest first.</param>
    /// <param name="sections">What to read of each.</param>
    /// <param name="needsSections">Whether to pass over a rollup that lacks one of them.</param>
    public static async Task<Cover> FindAsync(
        IRollupTable table,
        TimeRange range,
        IEnumerable<PeriodLength> lengths,
        Section[] sections,
        bool needsSections
    )
    {
        List<Rollup> rollups = [];
        List<TimeRange> gaps = [range];
        foreach (var length in lengths)
        {
            foreach (var some in gaps.Where(gap => gap.End - gap.Start >= length.Step).Chunk(RangesPerQuery))
            {
                var found = await table.ReadAsync(length, some, sections).ConfigureAwait(false);
                rollups.AddRange(found.Where(rollup => !needsSections || rollup.Sections.Count == sections.Length));
            }

            gaps = range.Without(rollups.Select(rollup => rollup.Range));
        }

        return new Cover(rollups, gaps);
    }
}
