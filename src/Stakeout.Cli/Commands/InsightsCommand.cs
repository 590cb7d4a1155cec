using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Cli.Commands;

internal sealed class InsightsCommand()
    : ToolCommand("insights", "Find loops, retries and other waste, with what it cost.", [Runs, .. RunFilters.All, Limit])
{
    private const int DefaultLimit = 100;

    private static readonly Argument<string[]> Runs = Values.Runs("the newest that the filters choose");
    private static readonly Option<int?> Limit = Values.Limit(
        $"How many runs to look at. By default, {DefaultLimit}.",
        min: 1,
        max: 1_000_000
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var limit = context.Get(Limit) ?? DefaultLimit;
        var insights = new Insights();
        var runs = 0;
        await foreach (var tree in context.ChosenRunsAsync(context.Get(Runs), oldestFirst: false).Take(limit))
        {
            insights.Add(new RunIndex(tree));
            runs++;
        }

        var found = insights.Result();
        context.Print(new { Runs = runs, Insights = found }, () => Write(found, runs));
        if (runs == 0)
        {
            Terminal.WriteStatus(await context.Runs.ExplainNoRunsAsync());
        }

        return ExitCodes.Done;
    }

    private static void Write(List<Insight> insights, int runs)
    {
        foreach (var insight in insights)
        {
            var steps = string.Join(' ', insight.Steps.Select(step => $"#{step.Number}"));
            var place = $"  run {Labels.ShortId(insight.RunId)}, {steps}";
            var cost = $"{Format.Duration(insight.LatencyMs)}, {Labels.Usage(insight.Totals)}";
            Terminal.Out.Wrapped(0, StyledText.Notable(insight.Title), StyledText.Dim(place));
            Terminal.Out.Wrapped(2, insight.Summary + ".");
            Terminal.Out.Wrapped(2, StyledText.Dim($"Cost of {insight.CostOf}: "), cost);
            Terminal.Out.Line();
        }

        var count = insights.Count == 0 ? "Nothing found" : Format.Many(insights.Count, "insight");
        Terminal.Out.Line($"{count} in {Format.Many(runs, "run")}.");
    }
}
