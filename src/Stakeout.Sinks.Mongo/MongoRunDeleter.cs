using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>Deletes runs or their content, with what was derived from it. It may be interrupted anywhere, and repeated.</summary>
internal sealed class MongoRunDeleter(MongoCollections collections, CancellationToken cancellationToken)
{
    private static readonly string[] ContentOfEvent = ["payload", "llm_input", "llm_output", "messages"];

    private readonly MessageStore _messages = new(collections, cancellationToken);
    private readonly MongoRollupTable _rollups = new(collections, cancellationToken);
    private readonly MongoWordTable _words = new(collections, hasIndex: true, cancellationToken);

    public async Task DeleteAsync(string[] runIds)
    {
        var runs = await ReadRunsAsync(runIds).ConfigureAwait(false);
        var starts = runs.ConvertAll(run => run.StartedAt);
        var messages = await _messages.FindOfRunsAsync(runIds).ConfigureAwait(false);

        // Content goes first, so that an interrupted deletion can be repeated.
        await DeleteAllButRunsAsync().ConfigureAwait(false);
        await collections.Runs.DeleteManyAsync(MongoCollections.In("_id", runIds), cancellationToken).ConfigureAwait(false);

        // And again, for what a writer added meanwhile.
        await DeleteAllButRunsAsync().ConfigureAwait(false);
        await IndexFollowersAgainAsync(runs).ConfigureAwait(false);

        async Task DeleteAllButRunsAsync()
        {
            var isOfRuns = MongoCollections.In("run_id", runIds);
            await _rollups.DeleteAroundAsync(starts).ConfigureAwait(false);
            await _words.DeleteAsync(runIds).ConfigureAwait(false);
            await collections.Steps.DeleteManyAsync(isOfRuns, cancellationToken).ConfigureAwait(false);
            await collections.Events.DeleteManyAsync(isOfRuns, cancellationToken).ConfigureAwait(false);
            await _messages.DeleteUnusedAsync(messages).ConfigureAwait(false);
        }
    }

    public async Task DeleteContentAsync(string[] runIds)
    {
        var runs = await ReadRunsAsync(runIds).ConfigureAwait(false);
        var messages = await _messages.FindOfRunsAsync(runIds).ConfigureAwait(false);
        var isOfRuns = MongoCollections.In("run_id", runIds);
        string[] ofSteps = [.. Columns.ContentOfStep, .. Documents.MessageFields, .. MessageStore.ReferenceFields];

        await UpdateAsync(collections.Events, isOfRuns, Removal(ContentOfEvent)).ConfigureAwait(false);
        await UpdateAsync(collections.Steps, isOfRuns, Expiry(ofSteps)).ConfigureAwait(false);
        await _messages.DeleteUnusedAsync(messages).ConfigureAwait(false);
        await IndexFollowersAgainAsync(runs).ConfigureAwait(false);

        // A run that says so is not come back to, and so its words go before as well as after.
        await DeleteWordsAsync(runIds).ConfigureAwait(false);
        await UpdateAsync(collections.Runs, MongoCollections.In("_id", runIds), Expiry(Columns.ContentOfRun))
            .ConfigureAwait(false);
        await DeleteWordsAsync(runIds).ConfigureAwait(false);
    }

    private static BsonDocument Removal(string[] fields) => new("$unset", Documents.Listing(fields));

    private static BsonDocument Expiry(string[] fields) =>
        Removal(fields).Add("$set", new BsonDocument("content_state", ContentState.Expired.ToWireName()));

    private Task<UpdateResult> UpdateAsync(
        IMongoCollection<BsonDocument> collection,
        BsonDocument filter,
        BsonDocument update
    ) => collection.UpdateManyAsync(filter, update, options: null, cancellationToken);

    private async Task DeleteWordsAsync(string[] runIds)
    {
        await _words.MarkUnindexedAsync(runIds).ConfigureAwait(false);
        await _words.DeleteAsync(runIds).ConfigureAwait(false);
    }

    private async Task<List<RunRecord>> ReadRunsAsync(string[] runIds)
    {
        var runs = await collections
            .Runs.Find(MongoCollections.In("_id", runIds))
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        return runs.ConvertAll(run => Rows.Run(new DocumentRow(run)));
    }

    // The next run of a thread left out what it resent of these.
    private async Task IndexFollowersAgainAsync(List<RunRecord> runs)
    {
        var reader = new MongoTextReader(collections, cancellationToken);
        HashSet<string?> followers = [];
        foreach (var run in runs)
        {
            followers.Add(await reader.FindNeighbourAsync(run, isEarlier: false).ConfigureAwait(false));
        }

        await _words.MarkUnindexedAsync(followers.OfType<string>()).ConfigureAwait(false);
    }
}
