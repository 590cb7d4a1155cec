namespace Stakeout.Cli.Commands;

internal sealed class ListCommand()
    : ToolCommand("list", "List runs, newest first.", [.. RunFilters.All, RunFilters.Sort, Limit])
{
    private const int DefaultLimit = 20;
    private const int MaxPageSize = 1000;
    private const int WidthForThreads = 110;
    private const int ThreadWidth = 20;

    private static readonly Option<int?> Limit = Values.Limit(
        $"How many runs to list. By default, {DefaultLimit}.",
        min: 1,
        max: 100_000
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        // One run more than the limit tells whether there are more.
        var limit = context.Get(Limit) ?? DefaultLimit;
        var order = context.Get(RunFilters.Sort) ?? RunOrder.Newest;
        var query = context.Query() with { Order = order, PageSize = Math.Min(limit + 1, MaxPageSize) };
        var store = await context.StoreAsync();
        var found = await store.ReadRunsAsync(query, context.Cancellation).Take(limit + 1).ToListAsync();

        List<RunRecord> runs = [.. found.Take(limit)];
        context.Print(runs, () => Write(runs));
        if (found.Count == 0)
        {
            Terminal.WriteStatus(await context.Runs.ExplainNoRunsAsync());
        }
        else if (found.Count > limit)
        {
            var others = order == RunOrder.Newest ? "older" : "more";
            Terminal.WriteStatus($"There are {others} runs. Raise --limit, or narrow the list.");
        }

        return ExitCodes.Done;
    }

    private static void Write(List<RunRecord> runs)
    {
        if (runs.Count == 0)
        {
            return;
        }

        var idChars = Labels.ShortIdLength(runs);
        var isWide = Terminal.Out.Width >= WidthForThreads;
        var areAllOfThisYear = runs.TrueForAll(run => run.StartedAt.Year == DateTime.UtcNow.Year);
        var table = new Table(
            Column.Left("RUN"),
            Column.Left("STARTED"),
            Column.Flexible("NAME"),
            Column.Left("THREAD").ShownIf(isWide),
            Column.Left("STATUS"),
            Column.Right("TIME"),
            Column.Right("TOKENS"),
            Column.Right("COST")
        );
        foreach (var run in runs)
        {
            table.Add(
                Labels.ShortId(run.RunId, idChars),
                StyledText.Dim(StartOf(run, isWide, areAllOfThisYear)),
                run.RunName,
                new StyledText(run.ThreadId ?? "").Fit(ThreadWidth),
                Views.Status(run.Status),
                Format.Duration(run.LatencyMs),
                Format.Compact(TokenUsage.Sum(run.Totals.InputTokens, run.Totals.OutputTokens)),
                Format.Cost(run.Totals)
            );
        }

        table.Write(Terminal.Out);
    }

    /// <summary>A narrow terminal has room for the year or for the time of day, not for both.</summary>
    private static string StartOf(RunRecord run, bool isWide, bool areAllOfThisYear)
    {
        var time = Format.Time(run.StartedAt);
        if (isWide)
        {
            return time;
        }

        return areAllOfThisYear ? time["yyyy-".Length..^":ss".Length] : time[.."yyyy-MM-dd".Length];
    }
}
