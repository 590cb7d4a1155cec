using Stakeout.Storage;

namespace Stakeout.Cli.Commands;

/// <summary>Lists threads or users.</summary>
/// <param name="noun">One of them.</param>
/// <param name="readPage">Reads some of them.</param>
internal sealed class GroupListCommand(
    string noun,
    Func<MonitorStore, RunQuery, CancellationToken, Task<RunGroupPage>> readPage
)
    : ToolCommand(
        $"{noun}s",
        $"List {noun}s with the totals of their runs, the latest active first.",
        [.. RunFilters.All, RunFilters.Sort, Limit]
    )
{
    private const int DefaultLimit = 20;
    private const int MaxPageSize = 1000;

    private static readonly Option<int?> Limit = Values.Limit(
        $"How many to list. By default, {DefaultLimit}.",
        min: 1,
        max: 100_000
    );

    public static GroupListCommand OfThreads() =>
        new("thread", (store, query, cancellation) => store.ListThreadsAsync(query, cancellation));

    public static GroupListCommand OfUsers() =>
        new("user", (store, query, cancellation) => store.ListUsersAsync(query, cancellation));

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var limit = context.Get(Limit) ?? DefaultLimit;
        var query = context.Query() with { Order = context.Get(RunFilters.Sort) ?? RunOrder.Newest };
        var store = await context.StoreAsync();
        List<RunGroup> groups = [];
        do
        {
            query = query with { PageSize = Math.Min(limit - groups.Count, MaxPageSize) };
            var page = await readPage(store, query, context.Cancellation);
            groups.AddRange(page.Groups);
            query = query with { Cursor = page.NextCursor };
        } while (query.Cursor is not null && groups.Count < limit);

        context.Print(groups, () => Write(groups));
        if (groups.Count == 0)
        {
            var runs = await store.ListRunsAsync(context.Query() with { PageSize = 1 }, context.Cancellation);
            Terminal.WriteStatus(runs.Runs.Count > 0 ? $"These runs have no {noun}." : await context.Runs.ExplainNoRunsAsync());
        }
        else if (query.Cursor is not null)
        {
            Terminal.WriteStatus($"There are more {noun}s. Raise --limit, or narrow the list.");
        }

        return ExitCodes.Done;
    }

    private void Write(List<RunGroup> groups)
    {
        if (groups.Count == 0)
        {
            return;
        }

        var table = new Table(
            Column.Key(noun.ToUpperInvariant()),
            Column.Left("LAST RUN"),
            Column.Right("RUNS"),
            Column.Right("ERR"),
            Column.Right("TIME"),
            Column.Right("TOKENS"),
            Column.Right("COST")
        );
        foreach (var group in groups)
        {
            table.Add(
                group.Id,
                StyledText.Dim(Format.Time(group.LastStartedAt)),
                Format.Compact(group.Runs),
                group.FailedRuns > 0 ? StyledText.Bad(Format.Compact(group.FailedRuns)) : "0",
                Format.Duration(group.TotalLatencyMs),
                Format.Compact(TokenUsage.Sum(group.Totals.InputTokens, group.Totals.OutputTokens)),
                Format.Cost(group.Totals)
            );
        }

        table.Write(Terminal.Out);
        StatsCommand.WriteWhatCostsLeaveOut(groups.Select(group => group.Totals));
    }
}
