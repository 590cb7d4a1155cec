using System.Text.RegularExpressions;
using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;
using Stakeout.Storage.Words;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>Applies the conditions that only a run's steps and messages can answer, such as a model, a tool or a text.</summary>
/// <remarks>
/// It takes the runs that the rest of the filter chooses, some at a time, and asks about those. A <c>$lookup</c> with a
/// pipeline could do it in one query, but Cosmos DB refuses that.
/// </remarks>
internal sealed class ContentSearch(MongoCollections collections, CancellationToken cancellationToken)
{
    // So many ids still fit one command.
    private const int MaxRunsForFigures = 250_000;
    private const int RunsAtATime = 500;

    // With more, going through the runs in order soon fills a page.
    private const int MaxPartsOfRarePhrase = 20_000;

    private static readonly BsonDocument OnlyId = Documents.Listing(["_id"]);

    private readonly MongoWordTable _words = new(collections, hasIndex: true, cancellationToken);

    /// <summary>The same filter with the ids of the runs that those conditions choose, as far as its page needs.</summary>
    public async Task<RunFilter> NarrowForPageAsync(RunFilter filter)
    {
        var runIds = await FindAsync(filter, filter.Limit).ConfigureAwait(false);
        return runIds is null ? filter : filter with { RunIds = [.. runIds.Take(filter.Limit)] };
    }

    /// <summary>The same filter with the ids of all the runs that those conditions choose.</summary>
    public async Task<RunFilter> NarrowAsync(RunFilter filter)
    {
        var runIds = await FindAsync(filter, MaxRunsForFigures + 1).ConfigureAwait(false);
        if (runIds?.Count > MaxRunsForFigures)
        {
            throw new SinkException($"More than {MaxRunsForFigures} runs have such steps or this text. Choose a shorter time.");
        }

        return runIds is null ? filter : filter with { RunIds = [.. runIds] };
    }

    private static BsonDocument MatchAny(BsonValue condition, params string[] fields) =>
        Match(new BsonDocument("$or", new BsonArray(fields.Select(field => new BsonDocument(field, condition)))));

    /// <summary>A pattern matches only strings, so an object's members are listed, as <c>in.v</c> and <c>out.v</c>.</summary>
    private static BsonDocument ListMembers(string inputs, string outputs) =>
        AddFields(new BsonDocument { ["in"] = Members($"${inputs}"), ["out"] = Members($"${outputs}") });

    private static BsonDocument Members(string field)
    {
        var isObject = Equal(new BsonDocument("$type", field), "object");
        var itself = new BsonArray { new BsonDocument("v", field) };
        return If(isObject, then: new BsonDocument("$objectToArray", field), otherwise: itself);
    }

    /// <summary>At least so many, in the filter's order, if there are. Null for a filter without such conditions.</summary>
    private async Task<List<string>?> FindAsync(RunFilter filter, int wanted)
    {
        if (!filter.Query.LooksIntoSteps)
        {
            return null;
        }

        filter = await NarrowToRarestPhraseAsync(filter).ConfigureAwait(false);
        List<string> found = [];
        var query = collections.Runs.Find(RunConditions.Of(filter), new FindOptions { BatchSize = RunsAtATime });
        using var cursor = await query
            .Sort(RunConditions.Order(filter))
            .Project(OnlyId)
            .ToCursorAsync(cancellationToken)
            .ConfigureAwait(false);
        while (found.Count < wanted && await cursor.MoveNextAsync(cancellationToken).ConfigureAwait(false))
        {
            string[] runIds = [.. cursor.Current.Select(run => run["_id"].AsString)];
            foreach (var findAmong in SearchesOf(filter.Query))
            {
                var matching = await findAmong(runIds).ConfigureAwait(false);
                runIds = Array.FindAll(runIds, matching.Contains);
            }

            found.AddRange(runIds);
        }

        return found;
    }

    private async Task<RunFilter> NarrowToRarestPhraseAsync(RunFilter filter)
    {
        List<string>? rarest = null;
        foreach (var phrase in filter.Query.Search is { } search ? WordSearch.Parse(search).Phrases : [])
        {
            var limit = rarest?.Count ?? MaxPartsOfRarePhrase;
            var runIds = await _words.FindRunsAsync(phrase, among: null, limit + 1).ConfigureAwait(false);
            rarest = runIds.Count <= limit ? runIds : rarest;
        }

        var unindexed = filter.Query.UnindexedMatches;
        return rarest is null || unindexed!.Length > MaxPartsOfRarePhrase
            ? filter
            : filter with
            {
                RunIds = [.. rarest.Union(unindexed)],
            };
    }

    private async Task<HashSet<string>> FindByWordsAsync(string[] runIds, RunQuery query)
    {
        var found = runIds;
        foreach (var phrase in WordSearch.Parse(query.Search!).Phrases)
        {
            found = [.. await _words.FindRunsAsync(phrase, among: found, limit: null).ConfigureAwait(false)];
        }

        return [.. found, .. query.UnindexedMatches!];
    }

    /// <summary>For each condition, what finds the runs that meet it among some. The slowest comes last.</summary>
    private IEnumerable<Func<string[], Task<HashSet<string>>>> SearchesOf(RunQuery query)
    {
        if (query.Search is not null)
        {
            yield return runIds => FindByWordsAsync(runIds, query);
        }

        if (query.Model is { } model)
        {
            yield return runIds => FindByStepsAsync(runIds, MatchAny(model, "request_model", "response_model"));
        }

        if (query.Tool is { } tool)
        {
            yield return runIds => FindByStepsAsync(runIds, Match(new BsonDocument { ["kind"] = "tool", ["name"] = tool }));
        }

        if (query.HasFailedStep)
        {
            yield return runIds => FindByStepsAsync(runIds, Match(new BsonDocument("status", "failed")));
        }

        if (query.ErrorType is { } errorType)
        {
            yield return runIds => FindByErrorTypeAsync(runIds, errorType);
        }

        if (query.Text is { } text)
        {
            yield return runIds => FindByTextAsync(runIds, text);
        }
    }

    private async Task<HashSet<string>> FindByErrorTypeAsync(string[] runIds, string errorType)
    {
        var hasType = Match(new BsonDocument("error_type", errorType));
        BsonDocument[] inRun = [Match(MongoCollections.In("_id", runIds)), hasType, Project(OnlyId)];
        return
        [
            .. await AggregateIdsAsync(collections.Runs, inRun).ConfigureAwait(false),
            .. await FindByStepsAsync(runIds, hasType).ConfigureAwait(false),
        ];
    }

    private async Task<HashSet<string>> FindByTextAsync(string[] runIds, string text)
    {
        // Ciphertext holds any short word by chance.
        var pattern = new BsonDocument
        {
            ["$regex"] = Regex.Escape(text),
            ["$options"] = "i",
            ["$not"] = new BsonRegularExpression($"^{SealedValue.Prefix}"),
        };
        BsonDocument[] inRun =
        [
            Match(MongoCollections.In("_id", runIds)),
            ListMembers("run_inputs", "run_outputs"),
            MatchAny(pattern, "graph_id", "error", "in.v", "out.v"),
            Project(OnlyId),
        ];
        var inStep = MatchAny(pattern, "name", "error", "in.v", "out.v", "input_messages.content", "output_messages.content");
        return
        [
            .. await AggregateIdsAsync(collections.Runs, inRun).ConfigureAwait(false),
            .. await FindByStepsAsync(runIds, ListMembers("inputs", "outputs"), inStep).ConfigureAwait(false),
            .. await new MessageStore(collections, cancellationToken).FindRunsAsync(runIds, pattern).ConfigureAwait(false),
        ];
    }

    private Task<HashSet<string>> FindByStepsAsync(string[] runIds, params BsonDocument[] stages)
    {
        var eachRunOnce = new BsonDocument("$group", new BsonDocument("_id", "$run_id"));
        return AggregateIdsAsync(collections.Steps, [Match(MongoCollections.In("run_id", runIds)), .. stages, eachRunOnce]);
    }

    private async Task<HashSet<string>> AggregateIdsAsync(IMongoCollection<BsonDocument> collection, BsonDocument[] stages)
    {
        using var cursor = await collection
            .AggregateAsync<BsonDocument>(stages, options: null, cancellationToken)
            .ConfigureAwait(false);
        var documents = await cursor.ToListAsync(cancellationToken).ConfigureAwait(false);
        return [.. documents.Select(document => document["_id"].AsString)];
    }
}
