using System.Runtime.CompilerServices;
using Stakeout.Model.Fields;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Storage;

// Lists and statistics, which a standby may answer.
internal abstract partial class MonitorStore
{
    public async Task<RunPage> ListRunsAsync(RunQuery query, CancellationToken cancellationToken = default)
    {
        var filter = PageFilter(query);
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

        var filter = ListFilter(runs with { Cursor = null });
        var rows = await ReadStatsAsync(grouping, filter, cancellationToken).ConfigureAwait(false);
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

    /// <summary>
    /// When the run started that has this place, from 0, among those that the query chooses; null if there are fewer.
    /// </summary>
    public async Task<DateTimeOffset?> StartOfAsync(
        RunQuery query,
        int place,
        bool oldestFirst,
        CancellationToken cancellationToken
    )
    {
        var filter = ListFilter(query) with { Skip = place, Limit = 1, OldestFirst = oldestFirst };
        var runs = await ReadRunsAsync(filter, cancellationToken).ConfigureAwait(false);
        return runs.FirstOrDefault()?.StartedAt;
    }

    public async Task<List<StepHit>> FindStepsAsync(StepSearch search, RunQuery runs, CancellationToken cancellationToken)
    {
        var cleaned = search with { Name = SafeText.Clean(search.Name) };
        var hits = await ReadStepHitsAsync(cleaned, ListFilter(runs), cancellationToken).ConfigureAwait(false);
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

    // One more than the page holds tells whether another follows.
    private RunFilter PageFilter(RunQuery query)
    {
        ArgumentNullException.ThrowIfNull(query);
        return ListFilter(query) with { Limit = query.PageSize + 1 };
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
        var listed = await ReadGroupsAsync(column, PageFilter(query), cancellationToken).ConfigureAwait(false);
        var (groups, nextCursor) = CutToPage(listed, query);
        return new RunGroupPage(groups, nextCursor);
    }
}
