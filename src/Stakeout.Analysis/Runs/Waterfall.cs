namespace Stakeout.Analysis.Runs;

/// <summary>A step's line in a run's tree. <c>Start</c> and <c>End</c> are fractions of the run's time.</summary>
/// <param name="Step">The step.</param>
/// <param name="Depth">0 at the top.</param>
/// <param name="IsLastChild">Whether no sibling follows.</param>
/// <param name="Start">Where its bar begins.</param>
/// <param name="End">Where its bar ends.</param>
/// <param name="Totals">The sums over the step and all beneath it.</param>
internal sealed record WaterfallRow(StepRecord Step, int Depth, bool IsLastChild, double Start, double End, RunTotals Totals);

/// <summary>Lays a run's steps out as an indented list, each with a bar on the run's time line.</summary>
internal sealed class Waterfall
{
    private readonly RunTree _tree;
    private readonly Func<StepRecord, bool>? _isShown;
    private readonly DateTimeOffset _start;
    private readonly DateTimeOffset _end;
    private readonly List<WaterfallRow> _rows = [];

    private Waterfall(RunTree tree, Func<StepRecord, bool>? isShown)
    {
        _tree = tree;
        _isShown = isShown;

        // A step may lie outside its run's time, when it came from another machine or outlived the run.
        MonitorRecord[] all = [tree.Run, .. tree.Steps];
        _start = all.Min(record => record.StartedAt);
        _end = all.Max(record => record.EndedAt ?? record.StartedAt);
    }

    /// <summary>The steps, each before its children. The children of a step that is left out move up.</summary>
    public static List<WaterfallRow> Of(RunTree tree, Func<StepRecord, bool>? isShown = null)
    {
        var waterfall = new Waterfall(tree, isShown);
        waterfall.AddChildren(parent: null, depth: 0);
        return waterfall._rows;
    }

    private void AddChildren(StepRecord? parent, int depth)
    {
        var children = ShownChildren(parent).ToList();
        foreach (var step in children)
        {
            var row = new WaterfallRow(
                step,
                depth,
                IsLastChild: ReferenceEquals(step, children[^1]),
                Start: Fraction(step.StartedAt),
                End: Fraction(step.EndedAt ?? _end),
                Totals: RunIndex.TotalsOf(Subtree(step))
            );
            _rows.Add(row);
            AddChildren(step, depth + 1);
        }
    }

    private IEnumerable<StepRecord> ShownChildren(StepRecord? parent) =>
        _tree.ChildrenOf(parent).SelectMany(step => IsShown(step) ? [step] : ShownChildren(step));

    private bool IsShown(StepRecord step) => _isShown is null || _isShown(step);

    private IEnumerable<StepRecord> Subtree(StepRecord top)
    {
        var unvisited = new Stack<StepRecord>([top]);
        while (unvisited.TryPop(out var step))
        {
            yield return step;
            foreach (var child in _tree.ChildrenOf(step))
            {
                unvisited.Push(child);
            }
        }
    }

    private double Fraction(DateTimeOffset time) => _end > _start ? (time - _start) / (_end - _start) : 0;
}
