using System.Runtime.InteropServices;

namespace Stakeout.Storage.Rollups;

/// <summary>Finds the rollups that a store lacks, and makes them from shorter ones and from the runs.</summary>
/// <remarks>
/// A rollup is claimed before anything is read for it, and a write into its period deletes the claim. So one that was overtaken
/// is never published, however many processes write and make rollups at once.
/// </remarks>
/// <param name="table">The store's.</param>
/// <param name="allRuns">A filter without conditions.</param>
internal sealed class RollupMaker(IRollupTable table, RunFilter allRuns)
{
    // A process with more runs going than this is busy in all the periods that they started in.
    private const int MaxLiveRuns = 10_000;
    private const int BytesPerPublication = 2 * 1024 * 1024;

    /// <summary>Each comes after those that it is made from.</summary>
    /// <param name="busyTimes">Beside the starts of the runs that are still going.</param>
    public async Task<List<Rollup>> FindMissingAsync(IEnumerable<DateTimeOffset> busyTimes)
    {
        var isLive = new RunFilter(new RunQuery { Status = RecordStatus.Running }, allRuns.SilentSince);
        var live = await table.ReadRunsAsync(isLive with { Limit = MaxLiveRuns, OldestFirst = true }).ConfigureAwait(false);
        List<DateTimeOffset> busy = [.. busyTimes, .. live.Select(run => run.StartedAt)];

        List<Rollup> missing = [];
        var rest = TimeRange.Always;
        while (await FirstRunAsync(rest).ConfigureAwait(false) is [var first])
        {
            var month = PeriodLength.Month.Around(first.StartedAt);
            missing.AddRange(await PlanAsync(month, busy).ConfigureAwait(false));
            rest = rest with { Start = month.End };
        }

        return missing;
    }

    public async Task MakeAsync(Rollup[] rollups)
    {
        var claim = Random.Shared.NextInt64();
        await table.ClaimAsync(rollups, claim).ConfigureAwait(false);

        // The shortest first, since the longer ones are made from them once they are published.
        foreach (var ofOneLength in rollups.GroupBy(rollup => rollup.Length).OrderByDescending(group => group.Key))
        {
            await FillAndPublishAsync(ofOneLength, claim).ConfigureAwait(false);
        }
    }

    private static TallyFinder FinderIn(Dictionary<Cell, Tally> cells, Section section) =>
        (in Cell cell, DateTimeOffset _) => CollectionsMarshal.GetValueRefOrAddDefault(cells, cell, out var _) ??= new(section);

    private Task<List<RunFacts>> FirstRunAsync(TimeRange range) =>
        table.ReadRunsAsync(allRuns.Within(range) with { OldestFirst = true, Limit = 1 });

    private async Task<List<Rollup>> PlanAsync(TimeRange month, List<DateTimeOffset> busyTimes)
    {
        var cover = await Cover
            .FindAsync(table, month, PeriodLengths.LongestFirst, [], needsSections: false)
            .ConfigureAwait(false);

        // No period around a busy minute is made, so its runs need not be counted.
        var busyMinutes = busyTimes.Select(time => PeriodLength.Minute.Around(time)).Distinct().ToList();
        Dictionary<DateTimeOffset, long> runsByMinute = [];
        foreach (var gap in cover.Gaps.SelectMany(gap => gap.Without(busyMinutes)))
        {
            await foreach (var runs in Recount.PagesAsync(table, allRuns, gap).ConfigureAwait(false))
            {
                foreach (var (minute, count) in runs.CountBy(run => PeriodLength.Minute.Around(run.StartedAt).Start))
                {
                    runsByMinute[minute] = runsByMinute.GetValueOrDefault(minute) + count;
                }
            }
        }

        return RollupPlan.Missing(month, cover.Rollups, runsByMinute, busyTimes);
    }

    private async Task FillAndPublishAsync(IEnumerable<Rollup> rollups, long claim)
    {
        List<Rollup> filled = [];
        foreach (var rollup in rollups)
        {
            filled.Add(await FillAsync(rollup).ConfigureAwait(false));
            if (filled.Sum(some => some.Sections.Values.Sum(bytes => (long)bytes.Length)) >= BytesPerPublication)
            {
                await table.PublishAsync(filled, claim).ConfigureAwait(false);
                filled = [];
            }
        }

        if (filled.Count > 0)
        {
            await table.PublishAsync(filled, claim).ConfigureAwait(false);
        }
    }

    private async Task<Rollup> FillAsync(Rollup empty)
    {
        var shorter = PeriodLengths.LongestFirst.Where(length => length > empty.Length);
        var cover = await Cover
            .FindAsync(table, empty.Range, shorter, Rollup.AllSections, needsSections: false)
            .ConfigureAwait(false);

        // What was too large for a part is too large for the whole.
        var sections = Rollup.AllSections.Where(section =>
            cover.Rollups.TrueForAll(part => part.Sections.ContainsKey(section))
        );
        var cells = sections.ToDictionary(section => section, _ => new Dictionary<Cell, Tally>());
        var finders = cells.ToDictionary(entry => entry.Key, entry => FinderIn(entry.Value, entry.Key));
        foreach (var (section, find) in finders)
        {
            cover.Rollups.ForEach(part => SectionCodec.AddTo(find, part, section));
        }

        var runsInGaps = await new Recount(table, finders).AddAsync(allRuns, cover.Gaps).ConfigureAwait(false);
        var written = cells.ToDictionary(entry => entry.Key, entry => SectionCodec.Write(entry.Value));
        while (written.Values.Sum(bytes => (long)bytes.Length) > table.MaxBytes)
        {
            written.Remove(written.MaxBy(entry => entry.Value.Length).Key);
        }

        return empty with
        {
            Runs = runsInGaps + cover.Rollups.Sum(part => part.Runs),
            Sections = written,
        };
    }
}
