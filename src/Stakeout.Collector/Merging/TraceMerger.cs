using Stakeout.Collector.Spans;
using Stakeout.Pricing;
using Stakeout.Storage;

namespace Stakeout.Collector.Merging;

/// <summary>Merges drafts into the store's runs. Thread-safe, and safe beside other processes on one PostgreSQL.</summary>
/// <remarks>
/// It keeps nothing that the result depends on: each merge locks its traces, reads their runs and notes, and writes back what has
/// changed. So a restart loses nothing, any process can take any span, and doing a merge twice does no harm.
/// </remarks>
internal sealed class TraceMerger(MonitorStore store, StakeoutOptions options) : IDisposable
{
    // Each holds two of the database's connections at times.
    private const int MaxMergesAtOnce = 4;
    private const int MaxMoves = 8;
    private const int TracesPerMerge = 200;
    private const long BytesPerMerge = 16 * 1024 * 1024;

    private readonly SemaphoreSlim _merges = new(MaxMergesAtOnce);
    private readonly KeyLocks _traceLocks = new();
    private readonly Notebook _notebook = new(store, options.TimeProvider);
    private readonly PriceBook _prices = new(options.Prices);
    private volatile bool _isStoreReady;

    /// <summary>It has written to the store, and no merge has failed since.</summary>
    public bool IsStoreReady => _isStoreReady;

    /// <summary>No further span of a trace is to be expected, as in an import.</summary>
    public bool AreTracesWhole { get; init; }

    /// <summary>Is told each merged trace's id, and how many steps and notes it had to read.</summary>
    public Action<string, int>? OnMerged { get; init; }

    /// <param name="drafts">Of any traces.</param>
    /// <param name="onRefused">Is told of a record that the store will never take, and why.</param>
    /// <param name="cancellationToken">Stops it, with some of the traces merged.</param>
    /// <exception cref="SinkException">The store cannot be used.</exception>
    public async Task MergeAsync(
        List<Draft> drafts,
        Action<MonitorRecord, string> onRefused,
        CancellationToken cancellationToken
    )
    {
        try
        {
            // What belongs to a trace that was moved is merged in a further round. That one may have moved on in turn.
            for (var round = 0; round < MaxMoves && drafts.Count > 0; round++)
            {
                drafts = await MergeOrRedirectAsync(drafts, onRefused, cancellationToken).ConfigureAwait(false);
            }
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            _isStoreReady = false;
            if (store.Explain(e) is SinkException unusable)
            {
                throw unusable;
            }

            throw;
        }
    }

    /// <summary>Writes finished records. What the store will never take is found by halving, and the rest is stored.</summary>
    public async Task WriteAsync(
        List<MonitorRecord> records,
        Action<MonitorRecord, string> onRefused,
        CancellationToken cancellationToken
    )
    {
        if (records.Count == 0)
        {
            return;
        }

        try
        {
            await store.WriteAsync(records, cancellationToken).ConfigureAwait(false);
        }
        catch (RecordRejectedException e) when (records.Count == 1)
        {
            onRefused(records[0], e.Message);
        }
        catch (RecordRejectedException)
        {
            var half = records.Count / 2;
            await WriteAsync(records[..half], onRefused, cancellationToken).ConfigureAwait(false);
            await WriteAsync(records[half..], onRefused, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Creates, upgrades or mends the store, as only a write does. A merge reads first.</summary>
    public async Task PrepareStoreAsync(CancellationToken cancellationToken)
    {
        if (!_isStoreReady)
        {
            await store.WriteAsync([], cancellationToken).ConfigureAwait(false);
            _isStoreReady = true;
        }
    }

    public void Dispose() => _merges.Dispose();

    /// <summary>One write, unless ids that were counted up rather than drawn give two runs' steps the same id.</summary>
    private static IEnumerable<List<MonitorRecord>> WithDistinctStepIds(List<MonitorRecord> changes)
    {
        if (changes.DistinctBy(record => record.Key).Count() == changes.Count)
        {
            return [changes];
        }

        return changes.GroupBy(record => record.RunId).Select(run => run.ToList());
    }

    /// <summary>Returns the drafts of traces that were moved, addressed to where those went.</summary>
    private async Task<List<Draft>> MergeOrRedirectAsync(
        List<Draft> drafts,
        Action<MonitorRecord, string> onRefused,
        CancellationToken cancellationToken
    )
    {
        List<Draft> redirected = [];
        var traces = drafts.GroupBy(draft => draft.Record.TraceId);
        foreach (
            var some in Portions.Of(traces, TracesPerMerge, BytesPerMerge, trace => trace.Sum(draft => draft.Record.Bytes()))
        )
        {
            List<Sighting> sightings = [];
            await WithTracesAsync([.. some.Select(trace => trace.Key)], MergeSomeAsync, cancellationToken)
                .ConfigureAwait(false);

            var repeats = await new LoneCalls(_notebook).FindRepeatsAsync(sightings, cancellationToken).ConfigureAwait(false);
            foreach (var someRepeats in repeats.Chunk(TracesPerMerge / 2))
            {
                string[] traceIds =
                [
                    .. someRepeats.SelectMany(repeat => new[] { repeat.Lone.TraceId, repeat.Outer.TraceId }).Distinct(),
                ];
                var mover = new TraceMover(store, _notebook, _prices, options.TimeProvider);
                await WithTracesAsync(
                        traceIds,
                        notes => mover.MoveAsync(someRepeats, traceIds, notes, cancellationToken),
                        cancellationToken
                    )
                    .ConfigureAwait(false);
            }

            async Task MergeSomeAsync(TraceNotes notes)
            {
                var hasMoved = some.ToLookup(trace => notes.Moves.ContainsKey(trace.Key));
                redirected.AddRange(hasMoved[true].SelectMany(trace => trace.Select(notes.Moves[trace.Key].Apply)));
                List<Draft> staying = [.. hasMoved[false].SelectMany(trace => trace)];
                sightings = LoneCalls.SightingsAmong(staying);
                await StoreAsync(staying, notes, sightings, onRefused, cancellationToken).ConfigureAwait(false);
            }
        }

        return redirected;
    }

    /// <summary>Gives the work these traces' notes, and keeps everyone else from the traces meanwhile.</summary>
    private Task WithTracesAsync(string[] traceIds, Func<TraceNotes, Task> work, CancellationToken cancellationToken)
    {
        return _traceLocks.RunAsync(traceIds, WorkInTurnAsync);

        async Task WorkInTurnAsync()
        {
            await _merges.WaitAsync(cancellationToken).ConfigureAwait(false);
            try
            {
                await PrepareStoreAsync(cancellationToken).ConfigureAwait(false);
                using var amongProcesses = await store.LockAsync(traceIds, cancellationToken).ConfigureAwait(false);
                await work(await _notebook.ReadOfTracesAsync(traceIds, cancellationToken).ConfigureAwait(false))
                    .ConfigureAwait(false);
            }
            finally
            {
                _merges.Release();
            }
        }
    }

    private async Task StoreAsync(
        List<Draft> drafts,
        TraceNotes notes,
        List<Sighting> sightings,
        Action<MonitorRecord, string> onRefused,
        CancellationToken cancellationToken
    )
    {
        if (drafts.Count == 0)
        {
            return;
        }

        var changes = await FindChangesAsync(drafts, notes.Drafts, cancellationToken).ConfigureAwait(false);
        foreach (var write in WithDistinctStepIds(changes))
        {
            await WriteAsync(write, onRefused, cancellationToken).ConfigureAwait(false);
        }

        var noted = await WithoutErasedAsync(drafts.FindAll(draft => !draft.IsStep), cancellationToken).ConfigureAwait(false);
        await _notebook
            .WriteAsync([.. Notebook.NotesOf(noted), .. LoneCalls.NotesOf(sightings)], cancellationToken)
            .ConfigureAwait(false);
    }

    private async Task<List<MonitorRecord>> FindChangesAsync(
        List<Draft> drafts,
        ILookup<string, Draft> noted,
        CancellationToken cancellationToken
    )
    {
        var runs = drafts.GroupBy(draft => draft.Record.RunId).ToList();
        var trees = await store.GetRunsAsStoredAsync([.. runs.Select(run => run.Key)], cancellationToken).ConfigureAwait(false);
        var storedByRunId = trees.ToDictionary(tree => tree.Run.RunId);

        // A span between two of Stakeout's own, as its host exports them, does not know their run.
        var plain = drafts.Where(draft => draft.Record is RunRecord).ToLookup(draft => draft.Record.TraceId);
        var now = options.TimeProvider.GetUtcNow();
        List<MonitorRecord> changes = [];
        foreach (var run in runs)
        {
            var first = run.First().Record;
            var stored = storedByRunId.GetValueOrDefault(run.Key);
            var all = noted[first.TraceId].Concat(run).Concat(plain[first.TraceId]);
            var isWhole = AreTracesWhole && run.Any(draft => draft.Log is null);
            changes.AddRange(TraceTree.Merge(stored, all, isWhole, AreTracesWhole ? first.StartedAt : now, _prices));
            OnMerged?.Invoke(first.TraceId, (stored?.Steps.Count ?? 0) + noted[first.TraceId].Count());
        }

        return changes;
    }

    private async Task<List<Draft>> WithoutErasedAsync(List<Draft> drafts, CancellationToken cancellationToken)
    {
        if (drafts.Count == 0)
        {
            return drafts;
        }

        // Of a run's records only one is looked at, so it should be one that says whose the run is.
        var labelledFirst = drafts.Select(draft => draft.Record).OrderBy(record => record is { UserId: null, ThreadId: null });
        var kept = await store.WithoutErasedAsync([.. labelledFirst], cancellationToken).ConfigureAwait(false);
        var keptRunIds = kept.Select(record => record.RunId).ToHashSet();
        return drafts.FindAll(draft => keptRunIds.Contains(draft.Record.RunId));
    }
}
