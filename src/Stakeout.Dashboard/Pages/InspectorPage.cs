using Stakeout.Analysis.Explain;
using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

/// <summary>The run inspector. A long run shows the stretch of its tree that holds the chosen step.</summary>
internal sealed record InspectorPage(RunIndex Run, List<WaterfallRow> Rows, int FirstRow, StepRecord? Step)
{
    public const int ShownRows = 500;

    public List<Insight> Insights { get; private init; } = [];

    public RunRecord? Previous { get; private init; }

    public IReadOnlyList<RunRecord> Children { get; private init; } = [];

    public static async Task<object> LoadAsync(PageRequest visit)
    {
        if (await visit.RunAsync("id").ConfigureAwait(false) is not { Run: var record } tree)
        {
            return Problem.NoRun(visit["id"]);
        }

        var (run, rows) = (new RunIndex(tree), Waterfall.Of(tree));
        var step =
            visit["step"] is { } named && run.Find(named) is [var found, ..]
                ? found
                : tree.Steps.Where(s => s.Status == RecordStatus.Failed).MinBy(s => s.EndedAt)
                    ?? tree.Steps.LastOrDefault(s => tree.Steps.Count <= ShownRows && RunIndex.IsChat(s))
                    ?? rows.FirstOrDefault()?.Step;
        var page = new InspectorPage(
            run,
            rows,
            Math.Max(rows.FindIndex(row => ReferenceEquals(row.Step, step)), 0) / ShownRows * ShownRows,
            step
        );
        return visit["part"] == "step"
            ? page
            : page with
            {
                Insights = Analysis.Explain.Insights.Of(run),
                Previous = (
                    await visit
                        .Store.ListRunsAsync(
                            new()
                            {
                                Name = record.RunName,
                                Before = record.StartedAt,
                                PageSize = 1,
                            },
                            visit.Cancellation
                        )
                        .ConfigureAwait(false)
                ).Runs
                    is [var previous]
                    ? previous
                    : null,
                Children = (
                    await visit
                        .Store.ListRunsAsync(new() { ParentRunId = record.RunId }, visit.Cancellation)
                        .ConfigureAwait(false)
                ).Runs,
            };
    }
}
