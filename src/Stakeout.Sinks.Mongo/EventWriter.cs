using MongoDB.Bson;
using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>Brings <c>events</c> up to date with a batch whose steps have been stored.</summary>
internal sealed class EventWriter(MongoCollections collections, CancellationToken cancellationToken)
{
    /// <param name="records">The batch.</param>
    /// <param name="documents">The documents of its steps, by id.</param>
    /// <param name="calls">The numbers of every stored model call of the runs whose nodes or calls it holds.</param>
    public async Task WriteAsync(WriteSet records, Dictionary<string, BsonDocument> documents, List<BsonDocument> calls)
    {
        var withEvents = records.Steps.FindAll(Events.HasEvents);
        var events = withEvents.ConvertAll(step => Events.Opening(documents[step.StepId], step.RunName));
        foreach (var step in withEvents)
        {
            if (step.Kind != StepKind.Node && step.EndedAt is not null)
            {
                events.Add(OwnClosing(step, documents[step.StepId]));
            }
        }

        events.AddRange(await NodeClosingsAsync(records, calls).ConfigureAwait(false));
        await DeleteEventsOfAdoptedCallsAsync(records.Steps).ConfigureAwait(false);

        var upserts = events.ConvertAll(derived => Upsert.IfNewer(derived));
        await collections.Events.UpsertAsync(upserts, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>The closing event of a step that carries no other step's numbers.</summary>
    private static BsonDocument OwnClosing(StepRecord step, BsonDocument document)
    {
        if (step.Kind == StepKind.Llm)
        {
            return Events.Closing(document, step.RunName, calls: [document], lastCall: document);
        }

        return Events.Closing(document, step.RunName, calls: [], lastCall: null);
    }

    /// <summary>The node whose closing event a step may change.</summary>
    private static string? AffectedNodeId(StepRecord step) =>
        step.Kind switch
        {
            StepKind.Node => step.StepId,
            StepKind.Llm => step.NodeStepId,
            _ => null,
        };

    private static string? LastCallId(IEnumerable<BsonDocument> calls) =>
        calls.MaxBy(call => call["start_seq"].ToInt64())?["_id"].AsString;

    private async Task<List<BsonDocument>> NodeClosingsAsync(WriteSet records, List<BsonDocument> calls)
    {
        var nodeIds = records.Steps.Select(AffectedNodeId).OfType<string>().Distinct().ToList();
        if (nodeIds.Count == 0)
        {
            return [];
        }

        var runNames = records.Runs.ToDictionary(run => run.RunId, run => run.RunName);
        var callsByNode = calls.Where(call => call.Contains("node_step_id")).ToLookup(call => call["node_step_id"].AsString);
        var lastCallIds = nodeIds.ToDictionary(id => id, id => LastCallId(callsByNode[id]));

        // Read back, since the batch may hold an older revision of a node or of its last call, or neither.
        var stored = await ReadStepsAsync(nodeIds.Concat(lastCallIds.Values.OfType<string>()), runNames.Keys)
            .ConfigureAwait(false);
        List<BsonDocument> closings = [];
        foreach (var id in nodeIds)
        {
            if (stored.TryGetValue(id, out var node) && node.Contains("ended_at"))
            {
                var lastCall = lastCallIds[id] is { } lastCallId ? stored.GetValueOrDefault(lastCallId) : null;
                closings.Add(Events.Closing(node, runNames[node["run_id"].AsString], [.. callsByNode[id]], lastCall));
            }
        }

        return closings;
    }

    private async Task<Dictionary<string, BsonDocument>> ReadStepsAsync(IEnumerable<string> ids, IEnumerable<string> runIds)
    {
        var query = collections.Steps.Find(MongoCollections.In("_id", ids).AddRange(MongoCollections.In("run_id", runIds)));
        var steps = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return steps.ToDictionary(step => step["_id"].AsString);
    }

    // A collected call stands as a node until the span of its own node arrives.
    private async Task DeleteEventsOfAdoptedCallsAsync(List<StepRecord> steps)
    {
        var adopted = steps.FindAll(step => step is { Kind: StepKind.Llm, NodeStepId: not null, Revision: > 1 });
        if (adopted.Count > 0)
        {
            var isTheirs = MongoCollections.In("_id", adopted.SelectMany(Events.Ids));
            await collections.Events.DeleteManyAsync(isTheirs, cancellationToken).ConfigureAwait(false);
        }
    }
}
