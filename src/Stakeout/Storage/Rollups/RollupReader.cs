using System.Runtime.InteropServices;

namespace Stakeout.Storage.Rollups;

/// <summary>Answers for a range from its rollups, and from the runs themselves in the gaps between them.</summary>
/// <remarks>Each method returns null where rollups would not help, and the database is then asked.</remarks>
internal sealed class RollupReader(IRollupTable table, RunFilter filter, int minRuns)
{
    private RunQuery Query => filter.Query;

    /// <summary>The section that holds a grouping's figures, if rollups can answer the query.</summary>
    public static Section? SectionFor(StatsGrouping grouping, RunQuery query)
    {
        var section = grouping.Group switch
        {
            StatsGroup.User => grouping.IsForCost ? Section.UserTotals : Section.Users,
            { CountedKind: StepKind.Node } => Section.Nodes,
            { CountedKind: StepKind.Tool } => Section.Tools,
            { CountedKind: StepKind.Llm } => Section.Calls,
            _ => Section.Runs,
        };
        return grouping.MetadataKey is null && Cell.CanAnswer(query, section) ? section : null;
    }

    public static Section? SectionFor(StepSearch search, RunQuery query) =>
        search.Kind switch
        {
            StepKind.Node => SectionFor(new StatsGrouping(StatsGroup.Node), query),
            StepKind.Tool => SectionFor(new StatsGrouping(StatsGroup.Tool), query),
            _ => null,
        };

    public async Task<List<StatsRow>?> ReadStatsAsync(StatsGrouping grouping, Section section)
    {
        var group = grouping.Group;
        Dictionary<GroupKey, Tally> groups = [];

        // A rollup must lie within one period of a chart.
        var lengths = PeriodLengths.LongestFirst.Where(length => (int)length >= (group.TimeKeyLength ?? 0));
        if (!await TryAddAsync(section, lengths, Find).ConfigureAwait(false))
        {
            return null;
        }

        var largestFirst = grouping.IsForCost
            ? groups.OrderByDescending(entry => entry.Value.CostUsd)
            : groups.OrderByDescending(entry => entry.Value.Count);
        return [.. largestFirst.Take(grouping.MaxRows).Select(entry => entry.Value.ToRow(entry.Key.Text))];

        Tally? Find(in Cell cell, DateTimeOffset start)
        {
            if (!cell.IsChosenBy(Query) || !IsCounted(cell, group))
            {
                return null;
            }

            ref var tally = ref CollectionsMarshal.GetValueRefOrAddDefault(groups, new(KeyOf(cell, start, group)), out _);
            return tally ??= new Tally(section);
        }
    }

    /// <summary>The ids of some runs, among whose steps are all that the search would find.</summary>
    public async Task<string[]?> FindRunsAsync(StepSearch search, Section section)
    {
        var tally = new Tally(section);
        if (!await TryAddAsync(section, PeriodLengths.LongestFirst, Find).ConfigureAwait(false))
        {
            return null;
        }

        List<string> runIds = [];
        var leaders = search.OnlyFailed ? tally.LatestFailures! : tally.Slowest!;
        foreach (var start in leaders.RunStarts)
        {
            var moment = new TimeRange(start, start.AddTicks(TimeSpan.TicksPerMicrosecond));
            await foreach (var runs in Recount.PagesAsync(table, filter, moment).ConfigureAwait(false))
            {
                runIds.AddRange(runs.Select(run => run.RunId));
            }
        }

        return [.. runIds];

        Tally? Find(in Cell cell, DateTimeOffset start) => cell.Key == search.Name && cell.IsChosenBy(Query) ? tally : null;
    }

    private static bool IsCounted(in Cell cell, StatsGroup group) =>
        group switch
        {
            StatsGroup.Agent => cell.Detail == Cell.OfAgent,
            StatsGroup.PlainNode => cell.Detail != Cell.OfAgent,
            _ => true,
        };

    private static string? KeyOf(in Cell cell, DateTimeOffset start, StatsGroup group) =>
        group switch
        {
            StatsGroup.Name => cell.RunName,
            StatsGroup.Service => cell.Service,
            StatsGroup.Environment => cell.Environment,
            StatsGroup.Release => cell.Release,
            StatsGroup.PromptVersion => cell.Detail,
            { TimeKeyLength: { } length } => ((PeriodLength)length).KeyOf(start),
            _ => cell.Key,
        };

    private async Task<bool> TryAddAsync(Section section, IEnumerable<PeriodLength> lengths, TallyFinder find)
    {
        var range = await WidenedRangeAsync().ConfigureAwait(false);
        var cover = await Cover.FindAsync(table, range, lengths, [section], needsSections: true).ConfigureAwait(false);
        if (cover.Rollups.Sum(rollup => rollup.Runs) < minRuns)
        {
            return false;
        }

        foreach (var rollup in cover.Rollups)
        {
            SectionCodec.AddTo(find, rollup, section);
        }

        await new Recount(table, new() { [section] = find }).AddAsync(filter, cover.Gaps).ConfigureAwait(false);
        return true;
    }

    /// <summary>An end beyond which there is no run is dropped, so that the month around it can be used whole.</summary>
    private async Task<TimeRange> WidenedRangeAsync()
    {
        var range = TimeRange.Always;
        if (Query.Since is { } since && await HasRunAsync(new RunQuery { Before = since }).ConfigureAwait(false))
        {
            range = range with { Start = since };
        }

        if (Query.Before is { } before && await HasRunAsync(new RunQuery { Since = before }).ConfigureAwait(false))
        {
            range = range with { End = before };
        }

        return range;
    }

    private async Task<bool> HasRunAsync(RunQuery query)
    {
        var runs = await table.ReadRunsAsync(new RunFilter(query, filter.SilentSince) { Limit = 1 }).ConfigureAwait(false);
        return runs.Count > 0;
    }

    /// <summary>A dictionary takes no null.</summary>
    private readonly record struct GroupKey(string? Text);
}
