using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Commands;

internal sealed class StatsCommand()
    : ToolCommand("stats", "Sum up counts, errors, latency, tokens and cost.", [By, Exact, .. RunFilters.All])
{
    private const string Choices =
        "name, node, agent, tool, model, user, service, environment, release, prompt-version, day or metadata:KEY";

    private static readonly Option<StatsGrouping> By = new("--by")
    {
        Description = $"What to group by, by default the run's name: {Choices}.",
        HelpName = "by",
        CustomParser = result =>
        {
            var text = result.Tokens[^1].Value;
            var grouping = QueryParameters.ParseGrouping(text);
            if (grouping is null)
            {
                result.AddError($"--by is '{text}'. Give {Choices}.");
            }

            return grouping;
        },
    };

    private static readonly Option<bool> Exact = Values.Flag(
        "--exact",
        "Read every run, so that no percentile is approximate."
    );

    public static void WriteWhatCostsLeaveOut(IEnumerable<RunTotals> totals)
    {
        var unpriced = totals.Sum(total => total.UnpricedCalls);
        if (unpriced > 0)
        {
            var note = $"Costs leave out {Format.Many(unpriced, "call")} with an unknown price or usage.";
            Terminal.Out.Wrapped(0, StyledText.Dim(note));
        }
    }

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var grouping = context.Get(By) ?? new StatsGrouping(StatsGroup.Name);
        var store = await context.StoreAsync();
        var rows = await store.GetStatsAsync(
            grouping,
            context.Query() with
            {
                ExactPercentiles = context.Get(Exact),
            },
            context.Cancellation
        );

        context.Print(rows, () => Write(grouping, rows));
        if (rows.Count == 0)
        {
            Terminal.WriteStatus(await ExplainNoRowsAsync(context, grouping.Group));
        }
        else if (rows.Count == StatsGroups.MaxRows)
        {
            Terminal.WriteStatus(
                $"These are the {Format.Count(StatsGroups.MaxRows)} largest groups. Narrow the runs to see others."
            );
        }

        return ExitCodes.Done;
    }

    private static async Task<string> ExplainNoRowsAsync(CommandContext context, StatsGroup group)
    {
        var store = await context.StoreAsync();
        var page = await store.ListRunsAsync(context.Query(), context.Cancellation);
        if (page.Runs.Count > 0)
        {
            return $"These runs have no step to count by {Values.Spelling(group)}.";
        }

        return await context.Runs.ExplainNoRunsAsync();
    }

    private static void Write(StatsGrouping grouping, IReadOnlyList<StatsRow> rows)
    {
        if (rows.Count == 0)
        {
            return;
        }

        var table = CreateTable(grouping);
        foreach (var row in rows)
        {
            table.Add(
                row.Key ?? StyledText.Dim("(none)"),
                Format.Compact(row.Count),
                row.Errors > 0 ? StyledText.Bad(Format.Compact(row.Errors)) : "0",
                Format.Duration(row.MeanMs),
                Format.Percentile(row, row.P50Ms),
                Format.Percentile(row, row.P95Ms),
                Format.Percentile(row, row.P99Ms),
                Format.Compact(row.Totals.InputTokens),
                Format.Compact(row.Totals.OutputTokens),
                Format.Percent(row.CacheHitRate),
                Format.Cost(row.Totals)
            );
        }

        table.Write(Terminal.Out);
        if (rows.Any(row => row.PercentilesAreApproximate))
        {
            Terminal.Out.Wrapped(0, StyledText.Dim("Percentiles with ~ are within 1%. For exact ones, add --exact."));
        }

        WriteWhatCostsLeaveOut(rows.Select(row => row.Totals));
    }

    private static Table CreateTable(StatsGrouping grouping)
    {
        var group = grouping.Group;
        var heading = grouping.MetadataKey is null ? Values.Spelling(group) : "value";
        var hasUsage = group != StatsGroup.Tool;
        return new Table(
            Column.Key(heading.ToUpperInvariant()),
            Column.Right(group.CountedKind is null ? "RUNS" : "CALLS"),
            Column.Right("ERR"),
            Column.Right("MEAN"),
            Column.Right("P50"),
            Column.Right("P95"),
            Column.Right("P99"),
            Column.Right("IN").ShownIf(hasUsage),
            Column.Right("OUT").ShownIf(hasUsage),
            Column.Right("CACHE").ShownIf(hasUsage),
            Column.Right("COST").ShownIf(hasUsage)
        );
    }
}
