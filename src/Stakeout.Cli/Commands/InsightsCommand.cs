using Stakeout.Analysis.Explain;

namespace Stakeout.Cli.Commands;

internal sealed class InsightsCommand()
    : ToolCommand("insights", "Find loops, retries and other waste, with what it cost.", [Runs, .. RunFilters.All, Limit])
{
    private const int DefaultLimit = 100;

    private static readonly Argument<string[]> Runs = Values.Runs("the newest that the filters choose");
    private static readonly Option<int?> Limit = Values.Number(
        "--limit",
        "n",
        $"How many runs to look at. By default, {DefaultLimit}.",
        1,
        1_000_000
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var (insights, runs) = (new Insights(), 0);
        await foreach (
            var tree in call.ChosenRunsAsync(call.Get(Runs), oldestFirst: false).Take(call.Get(Limit) ?? DefaultLimit)
        )
        {
            insights.Add(new(tree));
            runs++;
        }

        var found = insights.Result();
        call.Print(new { Runs = runs, Insights = found }, () =>
        {
            foreach (var insight in found)
            {
                Terminal.Out.Wrapped(
                    0,
                    StyledText.Notable(insight.Title),
                    StyledText.Dim(
                        $"  run {Labels.ShortId(insight.RunId)}, {string.Join(' ', insight.Steps.Select(step => $"#{step.Number}"))}"
                    )
                );
                Terminal.Out.Wrapped(2, insight.Summary + ".");
                Terminal.Out.Wrapped(
                    2,
                    StyledText.Dim($"Cost of {insight.CostOf}: "),
                    $"{Format.Duration(insight.LatencyMs)}, {Labels.Usage(insight.Totals)}"
                );
                Terminal.Out.Line();
            }

            Terminal.Out.Line(
                $"{(found.Count == 0 ? "Nothing found" : Format.Many(found.Count, "insight"))} in {Format.Many(runs, "run")}."
            );
        });
        if (runs == 0)
        {
            Terminal.WriteStatus(await call.ExplainNoRunsAsync());
        }

        return ExitCodes.Done;
    }
}
