using Stakeout.Cli.Commands;
using Stakeout.Pricing;

namespace Stakeout.Cli.Cassettes;

/// <summary>Adds up cassettes' calls: for each file, or for each model.</summary>
internal sealed class CassetteTotalsCommand(string name, string description, bool byModel)
    : ToolCommand(name, description, CassetteFiles.Paths)
{
    protected override Task<int> RunAsync(CommandContext call)
    {
        var prices = new PriceBook(call.Settings.Options.Prices);
        var rows = CassetteFiles
            .Find(call)
            .SelectMany(file =>
                CassetteFiles.Read(file).Select(interaction => (File: file, Call: interaction.Read(), interaction.Milliseconds))
            )
            .GroupBy(item => byModel ? item.Call.Model : item.File)
            .Select(group =>
                (
                    group.Key,
                    Items: group.ToList(),
                    Costs: group
                        .Where(item => item.Call.HttpStatus is >= 200 and < 400)
                        .Select(item => item.Call.CostUsd ?? prices.Cost(item.Call, null, DateTimeOffset.UtcNow))
                        .ToList()
                )
            )
            .Select(group => new
            {
                Name = group.Key,
                Calls = group.Items.Count,
                Errors = group.Items.Count - group.Costs.Count,
                InputTokens = group.Items.Aggregate(default(long?), (sum, item) =>
                    TokenUsage.Sum(sum, item.Call.Usage?.InputTokens)
                ),
                OutputTokens = group.Items.Aggregate(default(long?), (sum, item) =>
                    TokenUsage.Sum(sum, item.Call.Usage?.OutputTokens)
                ),
                CostUsd = group.Costs.Exists(cost => cost is not null) ? group.Costs.Sum() : null,
                UnpricedCalls = group.Costs.Count(cost => cost is null),
                LatencyMs = group.Items.TrueForAll(item => item.Milliseconds is not null)
                    ? group.Items.Sum(item => item.Milliseconds)
                    : null,
            })
            .ToList();
        call.Print(rows, () =>
        {
            var table = new Table(
                (byModel ? "MODEL" : "CASSETTE", Layout.Key),
                ("CALLS", Layout.Right),
                ("ERRORS", Layout.Right),
                ("IN", Layout.Right),
                ("OUT", Layout.Right),
                ("COST", Layout.Right),
                ("TIME", Layout.Right)
            );
            rows.ForEach(row =>
                table.Add(
                    row.Name ?? "(unknown)",
                    Format.Count(row.Calls),
                    Format.Count(row.Errors),
                    Format.Count(row.InputTokens),
                    Format.Count(row.OutputTokens),
                    Format.Cost(new RunTotals { CostUsd = row.CostUsd, UnpricedCalls = row.UnpricedCalls }),
                    Format.Duration(row.LatencyMs)
                )
            );
            table.Write(Terminal.Out);
        });
        return Task.FromResult(ExitCodes.Done);
    }
}
