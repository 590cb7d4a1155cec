using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Mongo;

/// <summary>
/// Writes one batch without a transaction, which a standalone server lacks. Each write applies only over a lower revision,
/// and totals and events are derived afresh from the stored steps, so a batch may be repeated or interrupted at any point.
/// </summary>
internal sealed class MongoWriter(MongoCollections collections, bool isCompact, CancellationToken cancellationToken)
{
    /// <summary>The sum of the revisions of the calls that a run's totals were derived from.</summary>
    private const string TotalsRevision = "totals_revision";

    private static readonly string[] RunFields = [.. Documents.FieldNames(Columns.Run)];
    private static readonly string[] TotalsFields = [.. Documents.FieldNames(Columns.Totals)];

    // What totals and events need of every model call of a run.
    private static readonly BsonDocument CallNumbers = Documents.Listing(
        Events.TokenFields.Concat(["run_id", "node_step_id", "revision", "status", "start_seq", "cost_usd"])
    );

    public async Task WriteAsync(WriteSet records)
    {
        string[] runIds = [.. records.Runs.Select(run => run.RunId)];
        var rollups = new MongoRollupTable(collections, cancellationToken);
        var words = new MongoWordTable(collections, hasIndex: true, cancellationToken);
        var starts = await rollups.ReadStartsAsync(runIds).ConfigureAwait(false);
        starts.AddRange(records.Runs.Select(run => run.StartedAt));

        await OutdateAsync().ConfigureAwait(false);
        await WriteRecordsAsync(records).ConfigureAwait(false);
        await OutdateAsync().ConfigureAwait(false);

        Task OutdateAsync() => Task.WhenAll(rollups.DeleteAroundAsync(starts), words.MarkUnindexedAsync(runIds));
    }

    private async Task WriteRecordsAsync(WriteSet records)
    {
        var runs = records.Runs.ConvertAll(RunUpsert);
        await collections.Runs.UpsertAsync(runs, cancellationToken).ConfigureAwait(false);

        var steps = await WriteStepsAsync(records.Steps).ConfigureAwait(false);
        var calls = await ReadCallsAsync(records.Steps).ConfigureAwait(false);
        await new EventWriter(collections, cancellationToken).WriteAsync(records, steps, calls).ConfigureAwait(false);

        // An erasure may have taken a run meanwhile, and steps without one would be out of reach of the next.
        var missingRuns = runs.ConvertAll(run => Upsert.WhenAbsent(run.Document));
        await collections.Runs.WriteAllAsync(missingRuns, cancellationToken).ConfigureAwait(false);

        var totals = calls.GroupBy(call => call["run_id"]).Select(TotalsUpdate).ToList();
        await collections.Runs.WriteAllAsync(totals, cancellationToken).ConfigureAwait(false);
    }

    // Not a replacement, which would wipe the totals.
    private static Upsert RunUpsert(RunRecord run)
    {
        var fields = Documents.FromRun(run);
        var whole = Documents
            .From(Columns.Totals, RunTotals.None)
            .Add(TotalsRevision, 0L)
            .Add("_id", run.RunId)
            .AddRange(fields);
        var isOlder = Upsert.Below(run.RunId, "revision", run.Revision);
        return new Upsert(whole, new UpdateOneModel<BsonDocument>(isOlder, Assign(fields, RunFields)));
    }

    private static WriteModel<BsonDocument> TotalsUpdate(IGrouping<BsonValue, BsonDocument> callsOfRun)
    {
        var revision = callsOfRun.Sum(call => call["revision"].ToInt64());
        var totals = callsOfRun.Aggregate(RunTotals.None, Documents.AddCall);
        var fields = Documents.From(Columns.Totals, totals).Add(TotalsRevision, revision);
        var isOlder = Upsert.Below(callsOfRun.Key, TotalsRevision, revision);
        return new UpdateOneModel<BsonDocument>(isOlder, Assign(fields, TotalsFields));
    }

    /// <summary>The update that sets these values, and removes those of the fields that have none.</summary>
    private static BsonDocument Assign(BsonDocument values, string[] allFields)
    {
        var update = new BsonDocument("$set", values);
        var unset = new BsonDocument(
            allFields.Where(field => !values.Contains(field)).Select(field => new BsonElement(field, ""))
        );
        if (unset.ElementCount > 0)
        {
            update.Add("$unset", unset);
        }

        return update;
    }

    /// <summary>Returns their documents, by id.</summary>
    private async Task<Dictionary<string, BsonDocument>> WriteStepsAsync(List<StepRecord> steps)
    {
        // The ids need no secret key here: they are cut from a SHA-256, and too long to be made to collide with a given one.
        var shared = new SqlRows(messageKey: 0);
        var documents = steps.ToDictionary(step => step.StepId, step => ToDocument(step).Set("_id", step.StepId));
        var rows = MessageStore.Share(
            documents.Values,
            await WithoutExpiredAsync(steps, shared.Messages).ConfigureAwait(false)
        );
        var upserts = documents.Values.Select(step => Upsert.IfNewer(step)).ToList();

        // Before, so that no reader finds a step without its messages; and after, in case a deletion came between.
        var messages = new MessageStore(collections, cancellationToken);
        await messages.AddMissingAsync(rows).ConfigureAwait(false);
        await collections.Steps.UpsertAsync(upserts, cancellationToken).ConfigureAwait(false);
        await messages.AddMissingAsync(rows).ConfigureAwait(false);
        return documents;

        BsonDocument ToDocument(StepRecord step) => isCompact ? Documents.FromStep(step, shared) : Documents.FromStep(step);
    }

    // A repeat must not bring back the messages of a step whose content has expired.
    private async Task<List<MessageRow>> WithoutExpiredAsync(List<StepRecord> steps, List<MessageRow> messages)
    {
        if (messages.Count == 0)
        {
            return messages;
        }

        var isExpired = MongoCollections
            .In("run_id", steps.Select(step => step.RunId).Distinct())
            .Add("content_state", ContentState.Expired.ToWireName());
        var query = collections.Steps.Find(isExpired).Project(Documents.Listing(["revision"]));
        var expired = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        if (expired.Count == 0)
        {
            return messages;
        }

        var revisions = expired.ToDictionary(step => step["_id"].AsString, step => step["revision"].ToInt64());
        var wanted = new SqlRows(messageKey: 0);
        steps
            .FindAll(step => step.Revision > revisions.GetValueOrDefault(step.StepId, -1))
            .ForEach(step => Documents.FromStep(step, wanted));
        return wanted.Messages;
    }

    /// <summary>The numbers of all stored model calls of the runs whose totals or nodes these steps change.</summary>
    private async Task<List<BsonDocument>> ReadCallsAsync(List<StepRecord> steps)
    {
        var runIds = steps.Where(step => step.Kind is StepKind.Llm or StepKind.Node).Select(step => step.RunId).ToHashSet();
        if (runIds.Count == 0)
        {
            return [];
        }

        var isCall = MongoCollections.In("run_id", runIds).Add("kind", "llm");
        return await collections.Steps.Find(isCall).Project(CallNumbers).ToListAsync(cancellationToken).ConfigureAwait(false);
    }
}
