using Stakeout.Cli.Commands;
using Stakeout.Pricing;

namespace Stakeout.Cli.Cassettes;

/// <summary>Adds up cassettes' calls: for each file, or for each model.</summary>
internal sealed class CassetteTotalsCommand(string name, string description, bool byModel)
    : ToolCommand(name, description, CassetteFiles.Paths)
{
    protected override Task<int> RunAsync(CommandContext context)
    {
        var prices = new PriceBook(context.Settings.Options.Prices);
        var rows = CassetteTotals.Of(CassetteFiles.Find(context), byModel, prices);
        context.Print(rows, () => Write(rows));
        return Task.FromResult(ExitCodes.Done);
    }

    private void Write(List<CassetteTotals> rows)
    {
        var table = new Table(
            Column.Key(byModel ? "MODEL" : "CASSETTE"),
            Column.Right("CALLS"),
            Column.Right("ERRORS"),
            Column.Right("IN"),
            Column.Right("OUT"),
            Column.Right("COST"),
            Column.Right("TIME")
        );
        foreach (var row in rows)
        {
            table.Add(
                row.Name ?? "(unknown)",
                Format.Count(row.Calls),
                Format.Count(row.Errors),
                Format.Count(row.InputTokens),
                Format.Count(row.OutputTokens),
                Format.Cost(new RunTotals { CostUsd = row.CostUsd, UnpricedCalls = row.UnpricedCalls }),
                Format.Duration(row.LatencyMs)
            );
        }

        table.Write(Terminal.Out);
    }
}
