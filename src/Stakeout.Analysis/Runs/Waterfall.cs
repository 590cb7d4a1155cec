namespace Stakeout.Analysis.Runs;

/// <summary>A step's line in a run's tree. <c>Start</c> and <c>End</c> are fractions of the run's time.</summary>
/// <param name="Step">The step.</param>
/// <param name="Depth">0 at the top.</param>
/// <param name="IsLastChild">Whether no sibling follows.</param>
/// <param name="Start">Where its bar begins.</param>
/// <param name="End">Where its bar ends.</param>
/// <param name="Totals">The sums over the step and all beneath it.</param>
internal sealed record WaterfallRow(StepRecord Step, int Depth, bool IsLastChild, double Start, double End, RunTotals Totals);

internal static class Waterfall
{
    /// <summary>The steps, each before its children. The children of a step that is left out move up.</summary>
    public static List<WaterfallRow> Of(RunTree tree, Func<StepRecord, bool>? isShown = null)
    {
        MonitorRecord[] all = [tree.Run, .. tree.Steps];
        var (first, last) = (all.Min(record => record.StartedAt), all.Max(record => record.EndedAt ?? record.StartedAt));
        List<WaterfallRow> rows = [];
        Add(null, 0);
        return rows;

        void Add(StepRecord? parent, int depth)
        {
            List<StepRecord> children = [.. Shown(parent)];
            foreach (var step in children)
            {
                rows.Add(
                    new(
                        step,
                        depth,
                        ReferenceEquals(step, children[^1]),
                        Fraction(step.StartedAt),
                        Fraction(step.EndedAt ?? last),
                        RunIndex.TotalsOf(Subtree(step))
                    )
                );
                Add(step, depth + 1);
            }
        }

        IEnumerable<StepRecord> Shown(StepRecord? parent) =>
            tree.ChildrenOf(parent).SelectMany(step => isShown?.Invoke(step) == false ? Shown(step) : [step]);

        IEnumerable<StepRecord> Subtree(StepRecord top)
        {
            for (var open = new Stack<StepRecord>([top]); open.TryPop(out var step); )
            {
                yield return step;
                foreach (var child in tree.ChildrenOf(step))
                {
                    open.Push(child);
                }
            }
        }

        double Fraction(DateTimeOffset time) => last > first ? (time - first) / (last - first) : 0;
    }
}
