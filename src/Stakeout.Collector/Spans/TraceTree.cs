using Stakeout.Analysis.Files;
using Stakeout.Pricing;

namespace Stakeout.Collector.Spans;

/// <summary>Joins a trace's spans, and what is stored of it already, into a run.</summary>
/// <remarks>
/// <para>
/// Policy. Spans arrive in any order, some twice and some never, and the result must not depend on that. So each merge works
/// the whole run out anew, and returns only the records that differ from the stored ones. A plain span, one that is not about
/// GenAI, is left out and its children move up. A model call that several spans report counts once, at the innermost
/// (<see cref="TwinCalls"/>, <see cref="NestedCalls"/>). The outermost spans give the run its name, labels and outcome (<see cref="TraceRun"/>).
/// </para>
/// <para>
/// States. A trace without a step is not stored. With its first step it is a running run, and a step whose parent has not
/// come stands at the top for now. The run ends when its root arrives, or when the caller says that no more will come. It then
/// stays ended, though later spans may still move its steps, its times and its outcome.
/// </para>
/// <para>
/// Threading. A merge does no I/O and shares nothing. Its caller reads a run and writes it back, and so must not merge into
/// one run twice at once.
/// </para>
/// </remarks>
internal sealed class TraceTree
{
    private readonly TraceDrafts _drafts;

    // By step id. Each stage of a merge replaces the steps that it changes.
    private readonly Dictionary<string, StepRecord> _steps = [];

    private TraceTree(IReadOnlyList<StepRecord> storedSteps, TraceDrafts drafts)
    {
        _drafts = drafts;

        // A span never changes, so the stored step wins: it may have taken over its wrapper's usage.
        foreach (var step in storedSteps.Concat(drafts.Records.OfType<StepRecord>()))
        {
            _steps.TryAdd(step.StepId, AsWritten(step));
        }
    }

    /// <summary>The records that are new or have changed.</summary>
    /// <param name="stored">What the store has of the run.</param>
    /// <param name="drafts">The spans that have just come, and the plain spans and log events of the trace that came earlier.</param>
    /// <param name="isWhole">No further span is to be expected.</param>
    /// <param name="now">The heartbeat of a run that has not ended.</param>
    /// <param name="prices">For usage that moves to another step.</param>
    public static List<MonitorRecord> Merge(
        RunTree? stored,
        IEnumerable<Draft> drafts,
        bool isWhole,
        DateTimeOffset now,
        PriceBook prices
    )
    {
        var storedSteps = stored?.Steps ?? [];
        var trace = new TraceTree(storedSteps, new TraceDrafts(drafts));
        if (trace._steps.Count == 0)
        {
            return [];
        }

        LoggedMessages.AddTo(trace._steps, trace._drafts.Logs);
        trace.FindParents();
        trace.CountEachCallOnce(prices);

        var tree = trace.ToTree();
        var run = new TraceRun(tree, trace._drafts, stored).Build(isWhole, now);
        var placedSteps = StepPlacement.Place(tree, run, storedSteps);
        var changedSteps = StepRevisions.Changed(storedSteps, placedSteps);
        if (changedSteps.Count == 0 && stored is not null && Comparable(stored.Run) == Comparable(run))
        {
            return [];
        }

        var storedRevision = stored?.Run.Revision ?? 0;
        return [run with { Revision = storedRevision + 1 }, .. changedSteps];
    }

    // "Abandoned" is how a store shows a running step that has gone quiet. It is never written.
    private static StepRecord AsWritten(StepRecord step) =>
        step.Status == RecordStatus.Abandoned ? step with { Status = RecordStatus.Running } : step;

    /// <summary>The run as text, without what a store derives or what changes with every merge.</summary>
    private static string Comparable(RunRecord run)
    {
        var essentials = run with
        {
            Revision = 0,
            Totals = RunTotals.None,
            HeartbeatAt = null,
            Status = run.EndedAt is null ? RecordStatus.Running : run.Status,
        };
        return ExportedRecord.Write(essentials);
    }

    private RunTree ToTree() => new(WriteSet.StandIn(_steps.Values.First()), _steps.Values);

    private void CountEachCallOnce(PriceBook prices)
    {
        var sums = new SummedUsage(_steps, prices);
        sums.Reset();
        TwinCalls.Nest(_steps);
        NestedCalls.CountEachOnce(ToTree(), _steps);
        sums.HandOut(ToTree());
    }

    /// <summary>Hangs each step from the nearest step above it, past any plain spans.</summary>
    private void FindParents()
    {
        foreach (var step in _steps.Values.ToList())
        {
            var outermost = _drafts.OutermostPlainSpanAbove(step)?.Record ?? step;
            if (outermost.ParentSpanId is null || step.Attributes.ContainsKey(TwinCalls.MovedBeneath))
            {
                continue;
            }

            var parentStepId = Ids.StepId(step.RunId, outermost.ParentSpanId);
            if (_steps.ContainsKey(parentStepId))
            {
                _steps[step.StepId] = step with { ParentStepId = parentStepId };
            }
        }
    }
}
