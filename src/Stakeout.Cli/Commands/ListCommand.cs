namespace Stakeout.Cli.Commands;

internal sealed class ListCommand() : ToolCommand("list", "List runs, newest first.", [.. RunFilters.All, Limit])
{
    private const int DefaultLimit = 20;
    private const int WidthForThreads = 110;

    private static readonly Option<int?> Limit = Values.Number(
        "--limit",
        "n",
        $"How many runs to list. By default, {DefaultLimit}.",
        1,
        100_000
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var limit = call.Get(Limit) ?? DefaultLimit;
        var found = await (await call.StoreAsync())
            .ReadRunsAsync(call.Query() with { PageSize = Math.Min(limit + 1, 1000) }, call.Cancellation)
            .Take(limit + 1)
            .ToListAsync();
        List<RunRecord> runs = [.. found.Take(limit)];
        call.Print(runs, () => Write(runs));
        if (found.Count == 0 || found.Count > limit)
        {
            Terminal.WriteStatus(
                found.Count == 0 ? await call.ExplainNoRunsAsync() : "There are older runs. Raise --limit, or narrow the list."
            );
        }

        return ExitCodes.Done;
    }

    private static void Write(List<RunRecord> runs)
    {
        if (runs.Count == 0)
        {
            return;
        }

        var (idChars, isWide) = (Labels.ShortIdLength(runs), Terminal.Out.Width >= WidthForThreads);
        var table = new Table([
            ("RUN", Layout.Left),
            ("STARTED", Layout.Left),
            ("NAME", Layout.Flexible),
            .. isWide ? [("THREAD", Layout.Left)] : Array.Empty<(string, Layout)>(),
            ("STATUS", Layout.Left),
            ("TIME", Layout.Right),
            ("TOKENS", Layout.Right),
            ("COST", Layout.Right),
        ]);
        var isThisYear = runs.TrueForAll(run => run.StartedAt.Year == DateTime.UtcNow.Year);
        foreach (var run in runs)
        {
            var time = Format.Time(run.StartedAt);
            table.Add([
                Labels.ShortId(run.RunId, idChars),
                StyledText.Dim(
                    isWide ? time
                    : isThisYear ? time[5..16]
                    : time[..10]
                ),
                run.RunName,
                .. isWide ? [new StyledText(run.ThreadId ?? "").Fit(20)] : Array.Empty<StyledText>(),
                Views.Status(run.Status),
                Format.Duration(run.LatencyMs),
                Format.Compact(TokenUsage.Sum(run.Totals.InputTokens, run.Totals.OutputTokens)),
                Format.Cost(run.Totals),
            ]);
        }

        table.Write(Terminal.Out);
    }
}
