using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Words;

namespace Stakeout.Sinks.Mongo;

/// <summary>The index of words of a MongoDB store: a document for each part, with its words in an indexed array.</summary>
/// <remarks>
/// <para>
/// MongoDB's own text index would split and stem by its rules, cannot find Japanese or Chinese, and is missing from Cosmos DB.
/// </para>
/// <para>
/// A run is unindexed unless its document says <c>indexed</c>. Each write takes that away and sets a new <c>change</c>. A run
/// without a change was written by version 1, which may still be running and knows nothing of rollups either.
/// </para>
/// </remarks>
internal sealed class MongoWordTable(MongoCollections collections, bool hasIndex, CancellationToken cancellationToken)
    : IWordTable
{
    public const string Indexed = "indexed";
    public const string Words = "words";

    private const string Change = "change";
    private const string Text = "text";
    private const long OfFirstVersion = 0;

    /// <summary>Is told what an operator should know.</summary>
    public Action<string> Notice { get; init; } = _ => { };

    private static BsonDocument IsUnindexed => new(Indexed, BsonNull.Value);

    /// <summary>The ids of the runs that have a phrase, from up to so many parts; among some runs, or all.</summary>
    public async Task<List<string>> FindRunsAsync(string[] phrase, string[]? among, int? limit)
    {
        var filter = among is null ? [] : MongoCollections.In("run_id", among);
        filter[Words] = new BsonDocument("$all", new BsonArray(phrase.OrderByDescending(word => word.Length)));
        if (phrase.Length > 1)
        {
            filter[Text] = new BsonDocument("$regex", WordSearch.AsInPart(phrase));
        }

        var query = collections.Words.Find(filter).Limit(limit).Project(Documents.Listing(["run_id"]));
        var parts = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return parts.ConvertAll(part => part["run_id"].AsString);
    }

    public Task MarkUnindexedAsync(IEnumerable<string> runIds) => MarkUnindexedAsync(MongoCollections.In("_id", runIds));

    public Task MarkUnindexedAsync(BsonDocument runs)
    {
        var update = new BsonDocument
        {
            ["$set"] = new BsonDocument(Change, Random.Shared.Next(1, int.MaxValue)),
            ["$unset"] = new BsonDocument(Indexed, ""),
        };
        return collections.Runs.UpdateManyAsync(runs, update, options: null, cancellationToken);
    }

    public Task DeleteAsync(IEnumerable<string> runIds) =>
        collections.Words.DeleteManyAsync(MongoCollections.In("run_id", runIds), cancellationToken);

    public async Task<List<string>> FindUnindexedAsync(RunFilter filter)
    {
        var isWanted = RunConditions.Of(filter).AddRange(hasIndex ? IsUnindexed : []);
        var query = collections.Runs.Find(isWanted).Project(Documents.Listing(["_id"]));
        var runs = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return runs.ConvertAll(run => run["_id"].AsString);
    }

    public async Task<List<UnindexedRun>> FindDueAsync(DateTimeOffset silentSince, int limit)
    {
        var isDue = RunConditions
            .Of(new RunFilter(new RunQuery(), silentSince) { ExceptLiveRuns = true })
            .AddRange(IsUnindexed);
        var query = collections.Runs.Find(isDue).Limit(limit).Project(Documents.Listing([Change]));
        var runs = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return runs.ConvertAll(run => new UnindexedRun(
            run["_id"].AsString,
            new DocumentRow(run).Integer(Change) ?? OfFirstVersion
        ));
    }

    // Older runs are due as they are. What an upgrade leaves for later is the indexes of the large collections.
    public Task<bool> HasOlderRunsAsync() => new MongoUpgrade(collections, cancellationToken).IsUnfinishedAsync();

    public async Task<bool> TryQueueOlderRunsAsync()
    {
        await new MongoUpgrade(collections, cancellationToken).FinishAsync(Notice).ConfigureAwait(false);
        return false;
    }

    public Task<List<RunTexts>> ReadTextsAsync(string[] runIds) =>
        new MongoTextReader(collections, cancellationToken).ReadAsync(runIds);

    public async Task WriteAsync(UnindexedRun[] due, List<RunWords> runs)
    {
        var rollups = new MongoRollupTable(collections, cancellationToken);
        var ofFirstVersion = due.Where(run => run.Change == OfFirstVersion).Select(run => run.RunId);
        await rollups
            .DeleteAroundAsync(await rollups.ReadStartsAsync(ofFirstVersion).ConfigureAwait(false))
            .ConfigureAwait(false);

        string[] runIds = [.. due.Select(run => run.RunId)];
        await DeleteAsync(runIds).ConfigureAwait(false);
        await collections.Words.WriteAllAsync([.. runs.SelectMany(AsWrites)], cancellationToken).ConfigureAwait(false);

        // A run that was changed, erased or indexed by another meanwhile must not keep these words.
        var token = Random.Shared.Next(1, int.MaxValue);
        await collections
            .Runs.WriteAllAsync([.. due.Select(run => MarkIndexed(run, token))], cancellationToken)
            .ConfigureAwait(false);
        var query = collections
            .Runs.Find(MongoCollections.In("_id", runIds).Add(Indexed, token))
            .Project(Documents.Listing(["_id"]));
        var indexed = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        string[] overtaken = [.. runIds.Except(indexed.Select(run => run["_id"].AsString))];
        if (overtaken.Length > 0)
        {
            await DeleteAsync(overtaken).ConfigureAwait(false);
            await MarkUnindexedAsync(overtaken).ConfigureAwait(false);
        }
    }

    private static IEnumerable<WriteModel<BsonDocument>> AsWrites(RunWords run)
    {
        foreach (var (number, part) in run.Parts.Index())
        {
            var words = part.Split(' ', StringSplitOptions.RemoveEmptyEntries).Except([WordDocument.Break]);
            var key = new BsonDocument
            {
                ["_id"] = FormattableString.Invariant($"{run.RunId}:{number}"),
                ["run_id"] = run.RunId,
            };
            var document = new BsonDocument(key.Elements) { [Words] = new BsonArray(words), [Text] = part };
            yield return new ReplaceOneModel<BsonDocument>(key, document) { IsUpsert = true };
        }
    }

    private static UpdateOneModel<BsonDocument> MarkIndexed(UnindexedRun run, int token)
    {
        var isUnchanged = IsUnindexed
            .Add("_id", run.RunId)
            .Add(Change, run.Change == OfFirstVersion ? BsonNull.Value : run.Change);
        return new(isUnchanged, new BsonDocument("$set", new BsonDocument(Indexed, token)));
    }
}
