using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>
/// Writes one batch without a transaction, which a standalone server lacks. Each write applies only over a lower revision,
/// and totals and events are derived afresh from the stored steps, so a batch may be repeated or interrupted at any point.
/// </summary>
internal sealed class MongoWriter(MongoCollections collections, CancellationToken cancellationToken)
{
    private const string TotalsRevision = "totals_revision";

    private static readonly BsonDocument CallNumbers = new(
        Events
            .TokenFields.Concat(["run_id", "node_step_id", "revision", "status", "start_seq", "cost_usd"])
            .Select(field => new BsonElement(field, 1))
    );
    private static readonly string[] RunFields =
    [
        .. Columns.Run.SelectMany(c =>
            c.Type == ColumnType.Time ? [c.Name, c.Name + Documents.MicrosecondsSuffix] : new[] { c.Name }
        ),
    ];

    public async Task WriteAsync(WriteSet records)
    {
        var runs = records.Runs.ConvertAll(RunUpsert);
        await collections.Runs.UpsertAsync(runs, cancellationToken).ConfigureAwait(false);
        var steps = records.Steps.ToDictionary(step => step.StepId, step => Documents.FromStep(step).Set("_id", step.StepId));
        await collections
            .Steps.UpsertAsync([.. steps.Values.Select(step => Upsert.IfNewer(step, "revision"))], cancellationToken)
            .ConfigureAwait(false);

        var touched = records
            .Steps.Where(step => step.Kind is StepKind.Llm or StepKind.Node)
            .Select(step => step.RunId)
            .Distinct()
            .ToList();
        var calls =
            touched.Count == 0
                ? []
                : await collections
                    .Steps.Find(MongoCollections.In("run_id", touched).Add("kind", "llm"))
                    .Project(CallNumbers)
                    .ToListAsync(cancellationToken)
                    .ConfigureAwait(false);
        await WriteEventsAsync(records, steps, calls).ConfigureAwait(false);

        // An erasure may have taken a run meanwhile, and steps without one would be out of reach of the next.
        await collections.Runs.WriteAllAsync(runs.ConvertAll(run => run.WhenAbsent()), cancellationToken).ConfigureAwait(false);
        await collections
            .Runs.WriteAllAsync([.. calls.GroupBy(call => call["run_id"]).Select(TotalsUpdate)], cancellationToken)
            .ConfigureAwait(false);
    }

    private static BsonDocument Assign(BsonDocument values, IEnumerable<string> allFields)
    {
        var unset = new BsonDocument(
            allFields.Where(field => !values.Contains(field)).Select(field => new BsonElement(field, ""))
        );
        return new BsonDocument("$set", values).Add("$unset", unset, unset.ElementCount > 0);
    }

    // Not a replacement, which would wipe the totals.
    private static Upsert RunUpsert(RunRecord run)
    {
        var fields = Documents.FromRun(run);
        return new(
            Documents.From(Columns.Totals, RunTotals.None).Add(TotalsRevision, 0L).Add("_id", run.RunId).AddRange(fields),
            new UpdateOneModel<BsonDocument>(Upsert.Below(run.RunId, "revision", run.Revision), Assign(fields, RunFields))
        );
    }

    private static WriteModel<BsonDocument> TotalsUpdate(IGrouping<BsonValue, BsonDocument> calls)
    {
        var revision = calls.Sum(call => call["revision"].ToInt64());
        var totals = calls.Aggregate(RunTotals.None, Documents.AddCall);
        return new UpdateOneModel<BsonDocument>(
            Upsert.Below(calls.Key, TotalsRevision, revision),
            Assign(Documents.From(Columns.Totals, totals).Add(TotalsRevision, revision), Columns.Totals.Select(c => c.Name))
        );
    }

    private async Task WriteEventsAsync(WriteSet records, Dictionary<string, BsonDocument> written, List<BsonDocument> calls)
    {
        var runNames = records.Runs.ToDictionary(run => run.RunId, run => run.RunName);
        var callsByNode = calls.Where(call => call.Contains("node_step_id")).ToLookup(call => call["node_step_id"].AsString);
        var ownEvents = records.Steps.FindAll(Events.HasEvents);
        var nodeIds = records
            .Steps.Select(step =>
                step.Kind == StepKind.Llm ? step.NodeStepId
                : step.Kind == StepKind.Node ? step.StepId
                : null
            )
            .OfType<string>()
            .Distinct()
            .ToList();

        // Read back, since the batch may hold an older revision of a node or of its last call, or neither.
        var lastCallIds = nodeIds.ToDictionary(
            node => node,
            node => callsByNode[node].MaxBy(call => call["start_seq"].ToInt64())?["_id"].AsString
        );
        var wanted = nodeIds.Concat(lastCallIds.Values.OfType<string>()).ToList();
        var stored = (
            wanted.Count == 0
                ? []
                : await collections
                    .Steps.Find(MongoCollections.In("_id", wanted))
                    .ToListAsync(cancellationToken)
                    .ConfigureAwait(false)
        ).ToDictionary(step => step["_id"].AsString);

        var events = ownEvents.ConvertAll(step => Events.Opening(written[step.StepId], step.RunName));
        foreach (var step in ownEvents.Where(step => step is { Kind: not StepKind.Node, EndedAt: not null }))
        {
            var call = step.Kind == StepKind.Llm ? written[step.StepId] : null;
            events.Add(Events.Closing(written[step.StepId], step.RunName, call is null ? [] : [call], call));
        }

        foreach (var id in nodeIds)
        {
            if (stored.TryGetValue(id, out var node) && node.Contains("ended_at"))
            {
                events.Add(
                    Events.Closing(
                        node,
                        runNames[node["run_id"].AsString],
                        [.. callsByNode[id]],
                        stored.GetValueOrDefault(lastCallIds[id] ?? "")
                    )
                );
            }
        }

        // A collected call stands as a node until the span of its own node arrives.
        if (
            records.Steps.FindAll(step => step is { Kind: StepKind.Llm, NodeStepId: not null, Revision: > 1 })
            is [_, ..] adopted
        )
        {
            await collections
                .Events.DeleteManyAsync(MongoCollections.In("_id", adopted.SelectMany(Events.Ids)), cancellationToken)
                .ConfigureAwait(false);
        }

        await collections
            .Events.UpsertAsync(events.ConvertAll(e => Upsert.IfNewer(e, "revision")), cancellationToken)
            .ConfigureAwait(false);
    }
}
