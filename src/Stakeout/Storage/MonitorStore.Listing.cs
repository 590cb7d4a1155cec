using System.Runtime.CompilerServices;
using Stakeout.Model.Fields;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage.Rollups;

namespace Stakeout.Storage;

// Lists and statistics, which a standby may answer.
internal abstract partial class MonitorStore
{
    public async Task<RunPage> ListRunsAsync(RunQuery query, CancellationToken cancellationToken = default)
    {
        var filter = await PageFilterAsync(query, cancellationToken).ConfigureAwait(false);
        var listed = await ReadListedRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        var (runs, nextCursor) = CutToPage(listed, query);
        return new RunPage(AsRead(runs, filter), nextCursor);
    }

    public Task<RunGroupPage> ListThreadsAsync(RunQuery query, CancellationToken cancellationToken = default) =>
        ListGroupsAsync(RecordFields.ThreadId.Column!, query, cancellationToken);

    public Task<RunGroupPage> ListUsersAsync(RunQuery query, CancellationToken cancellationToken = default) =>
        ListGroupsAsync(RecordFields.UserId.Column!, query, cancellationToken);

    public Task<IReadOnlyList<StatsRow>> GetStatsAsync(
        StatsGroup group,
        RunQuery runs,
        CancellationToken cancellationToken = default
    )
    {
        if (!Enum.IsDefined(group))
        {
            throw new ArgumentOutOfRangeException(nameof(group), group, "There is no such group.");
        }

        return GetStatsAsync(new StatsGrouping(group), runs, cancellationToken);
    }

    public Task<IReadOnlyList<StatsRow>> GetStatsByMetadataAsync(
        string key,
        RunQuery runs,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(key);
        return GetStatsAsync(new StatsGrouping(StatsGroup.All, key), runs, cancellationToken);
    }

    public async Task<IReadOnlyList<StatsRow>> GetStatsAsync(
        StatsGrouping grouping,
        RunQuery runs,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(runs);
        if (grouping.MetadataKey is { } key)
        {
            grouping = grouping with { MetadataKey = SafeText.Clean(key) };
        }

        var filter = await ListFilterAsync(runs with { Cursor = null }, cancellationToken).ConfigureAwait(false);
        var section = RollupReader.SectionFor(grouping, filter.Query);
        var rows = await AskRollupsAsync(
                section,
                filter,
                (reader, part) => reader.ReadStatsAsync(grouping, part),
                cancellationToken
            )
            .ConfigureAwait(false);
        rows ??= await ReadStatsAsync(grouping, filter, cancellationToken).ConfigureAwait(false);
        if (grouping.IsForCost)
        {
            return [.. rows.OrderByDescending(row => row.Totals.CostUsd).ThenBy(row => row.Key, StringComparer.Ordinal)];
        }

        if (grouping.Group.TimeKeyLength is not null)
        {
            return [.. rows.OrderBy(row => row.Key, StringComparer.Ordinal)];
        }

        return [.. rows.OrderByDescending(row => row.Count).ThenBy(row => row.Key, StringComparer.Ordinal)];
    }

    /// <summary>Reads every run that the query chooses, in its order, without steps.</summary>
    public async IAsyncEnumerable<RunRecord> ReadRunsAsync(
        RunQuery query,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        query = await WithUnindexedMatchesAsync(query, cancellationToken).ConfigureAwait(false);
        string? cursor = null;
        do
        {
            var page = await ListRunsAsync(query with { Cursor = cursor }, cancellationToken).ConfigureAwait(false);
            foreach (var run in page.Runs)
            {
                yield return run;
            }

            cursor = page.NextCursor;
        } while (cursor is not null);
    }

    /// <summary>When the oldest or the newest run in a range started; null if there is none.</summary>
    public async Task<DateTimeOffset?> StartOfAsync(RunQuery range, bool oldestFirst, CancellationToken cancellationToken)
    {
        var filter = ListFilter(range) with { Limit = 1, OldestFirst = oldestFirst };
        var runs = await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        return runs.FirstOrDefault()?.StartedAt;
    }

    public async Task<List<StepHit>> FindStepsAsync(StepSearch search, RunQuery runs, CancellationToken cancellationToken)
    {
        var cleaned = search with { Name = SafeText.Clean(search.Name) };
        var filter = await ListFilterAsync(runs, cancellationToken).ConfigureAwait(false);
        var section = RollupReader.SectionFor(cleaned, filter.Query);
        var runIds = await AskRollupsAsync(
                section,
                filter,
                (reader, part) => reader.FindRunsAsync(cleaned, part),
                cancellationToken
            )
            .ConfigureAwait(false);
        var hits = await ReadStepHitsAsync(cleaned, filter with { RunIds = runIds }, cancellationToken).ConfigureAwait(false);
        var opener = new RecordOpener(Keys);
        return hits.ConvertAll(hit => hit with { Error = opener.ForReading(hit.Error) });
    }

    private static (List<T> Items, string? NextCursor) CutToPage<T>(List<Listed<T>> listed, RunQuery query)
    {
        List<T> items = [.. listed.Take(query.PageSize).Select(entry => entry.Item)];
        var hasMore = listed.Count > query.PageSize;
        return (items, hasMore ? listed[query.PageSize - 1].Position.ToCursor(query.Order) : null);
    }

    // Whoever wants records as they are stored is about to change them.
    private RunFilter ListFilter(RunQuery query) => Filter(query) with { MayLag = !query.AsStored };

    private async Task<RunFilter> ListFilterAsync(RunQuery query, CancellationToken cancellationToken) =>
        ListFilter(await WithUnindexedMatchesAsync(query, cancellationToken).ConfigureAwait(false));

    // One more than the page holds tells whether another follows.
    private async Task<RunFilter> PageFilterAsync(RunQuery query, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(query);
        var filter = await ListFilterAsync(query, cancellationToken).ConfigureAwait(false);
        return filter with { Limit = query.PageSize + 1 };
    }

    private async Task<List<Listed<RunRecord>>> ReadListedRunsAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        if (filter.Query.Order != RunOrder.Newest)
        {
            return await ReadRankedRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        }

        var runs = await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        return runs.ConvertAll(run => new Listed<RunRecord>(run, new ListPosition(run.StartedAt, run.RunId)));
    }

    private async Task<RunGroupPage> ListGroupsAsync(string column, RunQuery query, CancellationToken cancellationToken)
    {
        var filter = await PageFilterAsync(query, cancellationToken).ConfigureAwait(false);
        var listed = await ReadGroupsAsync(column, filter, cancellationToken).ConfigureAwait(false);
        var (groups, nextCursor) = CutToPage(listed, query);
        return new RunGroupPage(groups, nextCursor);
    }
}
