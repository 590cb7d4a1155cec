namespace Stakeout.Cli.Commands;

internal sealed class StatsCommand()
    : ToolCommand("stats", "Sum up counts, errors, latency, tokens and cost.", [By, .. RunFilters.All])
{
    private static readonly Option<StatsGroup?> By = Values.Choice(
        "--by",
        "What to group by, by default the run's name",
        StatsGroup.Name,
        StatsGroup.Node,
        StatsGroup.Agent,
        StatsGroup.Tool,
        StatsGroup.Model,
        StatsGroup.User,
        StatsGroup.PromptVersion,
        StatsGroup.Day
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var group = call.Get(By) ?? StatsGroup.Name;
        var store = await call.StoreAsync();
        var rows = await store.GetStatsAsync(group, call.Query(), call.Cancellation);
        call.Print(rows, () => Write(group, rows));
        if (rows.Count == 0)
        {
            var hasRuns = (await store.ListRunsAsync(call.Query(), call.Cancellation)).Runs.Count > 0;
            Terminal.WriteStatus(
                hasRuns ? $"These runs have no step to count by {Values.Spelling(group)}." : await call.ExplainNoRunsAsync()
            );
        }
        else if (rows.Count == StatsGroups.MaxRows)
        {
            Terminal.WriteStatus(
                $"These are the {Format.Count(StatsGroups.MaxRows)} largest groups. Narrow the runs to see others."
            );
        }

        return ExitCodes.Done;
    }

    private static void Write(StatsGroup group, List<StatsRow> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        var hasUsage = group != StatsGroup.Tool;
        string[] headers =
        [
            group.CountedKind is null ? "RUNS" : "CALLS",
            "ERR",
            "MEAN",
            "P50",
            "P95",
            "P99",
            .. hasUsage ? ["IN", "OUT", "CACHE", "COST"] : Array.Empty<string>(),
        ];
        var table = new Table([
            (Values.Spelling(group).ToUpperInvariant(), Layout.Key),
            .. headers.Select(header => (header, Layout.Right)),
        ]);
        foreach (var row in rows)
        {
            table.Add([
                row.Key ?? StyledText.Dim("(none)"),
                Format.Compact(row.Count),
                row.Errors > 0 ? StyledText.Bad(Format.Compact(row.Errors)) : "0",
                Format.Duration(row.MeanMs),
                Format.Duration(row.P50Ms),
                Format.Duration(row.P95Ms),
                Format.Duration(row.P99Ms),
                .. hasUsage
                    ?
                    [
                        Format.Compact(row.Totals.InputTokens),
                        Format.Compact(row.Totals.OutputTokens),
                        Format.Percent(row.CacheHitRate),
                        Format.Cost(row.Totals),
                    ]
                    : Array.Empty<StyledText>(),
            ]);
        }

        table.Write(Terminal.Out);
        if (rows.Sum(row => row.Totals.UnpricedCalls) is > 0 and var unpriced)
        {
            Terminal.Out.Wrapped(
                0,
                StyledText.Dim($"Costs leave out {Format.Many(unpriced, "call")} with an unknown price or usage.")
            );
        }
    }
}
