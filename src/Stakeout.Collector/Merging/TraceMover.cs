using Stakeout.Collector.Spans;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Collector.Merging;

/// <summary>Moves lone calls into the runs whose calls they repeat, where the two then count once. Its caller has locked the traces.</summary>
internal sealed class TraceMover(MonitorStore store, Notebook notebook, PriceBook prices, TimeProvider time)
{
    private readonly List<MonitorRecord> _changes = [];
    private readonly Dictionary<string, TraceMove> _moves = [];
    private Dictionary<string, RunTree> _runs = [];
    private Dictionary<string, List<Draft>> _noted = [];

    /// <param name="repeats">The likeliest first.</param>
    /// <param name="traceIds">Of both sides of them all.</param>
    /// <param name="notes">Of those traces.</param>
    /// <param name="cancellationToken">Stops it. The same spans, sent again, do the rest.</param>
    public async Task MoveAsync(
        (Sighting Lone, Sighting Outer)[] repeats,
        string[] traceIds,
        TraceNotes notes,
        CancellationToken cancellationToken
    )
    {
        var trees = await store.GetRunsAsStoredAsync(traceIds, cancellationToken).ConfigureAwait(false);
        _runs = trees.ToDictionary(tree => tree.Run.RunId);
        _noted = traceIds.ToDictionary(id => id, id => notes.Drafts[id].ToList());
        foreach (var (lone, outer) in repeats)
        {
            MoveIfItAddsNoCall(lone.TraceId, new TraceMove(outer.TraceId, outer.SpanId));
        }

        if (_moves.Count == 0)
        {
            return;
        }

        // The copies first, so that an interruption loses nothing.
        var targets = _moves.Values.Select(move => move.ToTraceId).Where(_runs.ContainsKey).ToHashSet();
        await store
            .WriteAsync(_changes.FindAll(record => targets.Contains(record.RunId)), cancellationToken)
            .ConfigureAwait(false);
        await notebook
            .WriteAsync([.. Notebook.NotesOf(targets.SelectMany(id => _noted[id]))], cancellationToken)
            .ConfigureAwait(false);
        await store.DeleteRepeatsAsync([.. _moves.Keys], cancellationToken).ConfigureAwait(false);
        await notebook
            .WriteAsync([.. _moves.Select(move => Notebook.NoteOf(move.Key, move.Value))], cancellationToken)
            .ConfigureAwait(false);
    }

    private static int CountCalls(RunTree tree) => tree.Steps.Count(step => step.Kind == StepKind.Llm);

    /// <summary>It would add one if the outer call has its twin of that library already, and this is only a call much like it.</summary>
    private void MoveIfItAddsNoCall(string traceId, TraceMove move)
    {
        if (
            !_runs.TryGetValue(traceId, out var lone)
            || !_runs.TryGetValue(move.ToTraceId, out var outer)
            || !TraceMove.CanMove(lone)
        )
        {
            return;
        }

        var steps = lone.Steps.Select(step => move.Apply(new Draft(step, IsEntry: false, AsRun: null)));
        List<Draft> noted = [.. _noted[move.ToTraceId], .. _noted[traceId].Select(move.Apply)];
        var changes = TraceTree.Merge(outer, noted.Concat(steps), isWhole: false, time.GetUtcNow(), prices);
        var merged = RunTree.From([outer.Run, .. outer.Steps, .. changes])[0];
        if (CountCalls(merged) > CountCalls(outer))
        {
            return;
        }

        _changes.AddRange(changes);
        _moves[traceId] = move;
        _runs.Remove(traceId);
        _runs[move.ToTraceId] = merged;
        _noted[move.ToTraceId] = noted;
    }
}
