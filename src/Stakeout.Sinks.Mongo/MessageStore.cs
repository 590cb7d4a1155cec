using System.Globalization;
using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Mongo;

/// <summary>Some scopes, and the keys of some shared messages.</summary>
internal sealed record MessagePlaces(HashSet<string> Scopes, HashSet<string> SharedKeys);

/// <summary>The messages of the compact layout, which steps refer to by a scope and ids, as they do in SQL.</summary>
/// <remarks>
/// No transaction guards a message that a writer has found present from a deletion that finds it unused. So each looks again
/// afterwards: the writer stores what is missing once its steps are in, and the deletion puts back what a step has come to use.
/// One of the two always sees the other's work. Long instructions and tool lists have the empty scope, which all threads share, and
/// a step lists which of its messages those are.
/// </remarks>
internal sealed class MessageStore(MongoCollections collections, CancellationToken cancellationToken)
{
    public const string Scope = "message_scope";

    public const string SharedIds = "shared_message_ids";

    private const string SharedScope = "";
    private const string InputIds = "input_message_ids";
    private const string OutputIds = "output_message_ids";
    private const string ToolsId = "tools_message_id";

    // Keeps a list of ids, or of whole messages, well within one command.
    private const int MessagesPerQuery = 5000;

    /// <summary>The fields of a step that say where its messages are.</summary>
    public static readonly string[] ReferenceFields = [Scope, InputIds, OutputIds, ToolsId, SharedIds];

    private static readonly BsonDocument OnlyId = Documents.Listing(["_id"]);
    private static readonly BsonDocument References = Documents.Listing(["run_id", .. ReferenceFields]);

    /// <summary>Adds to a step's document where its messages are.</summary>
    public static void AddReferences(BsonDocument step, StepRow row)
    {
        step.Add(Scope, () => row.Scope, condition: row.Scope is not null);
        step.Add(InputIds, () => new BsonArray(row.InputIds), condition: row.InputIds is not null);
        step.Add(OutputIds, () => new BsonArray(row.OutputIds), condition: row.OutputIds is not null);
        step.Add(ToolsId, () => row.ToolsId, condition: row.ToolsId is not null);
    }

    /// <summary>Notes in each step which of its messages are shared, and returns the messages as they are to be stored.</summary>
    public static List<MessageRow> Share(IEnumerable<BsonDocument> steps, List<MessageRow> messages)
    {
        var sharedIds = messages.Where(message => message.IsWorthSharing).Select(message => message.Id).ToHashSet();
        foreach (var step in steps)
        {
            var ids = new BsonArray(ReferencesOf(step).All.Where(sharedIds.Contains).Distinct().Select(IdText));
            step.Add(SharedIds, ids, condition: ids.Count > 0);
        }

        return
        [
            .. messages
                .Select(message => message.IsWorthSharing ? message with { Scope = SharedScope } : message)
                .DistinctBy(KeyOf),
        ];
    }

    /// <summary>A step of the full layout refers to none.</summary>
    private static StoredMessageIds ReferencesOf(BsonDocument step) =>
        new(
            Scope: new DocumentRow(step).Text(Scope),
            Inputs: ReadIds(step, InputIds),
            Outputs: ReadIds(step, OutputIds),
            Tools: ReadIds(step, ToolsId)
        );

    /// <summary>Only ids cross the network for the history that a thread resends.</summary>
    public async Task AddMissingAsync(List<MessageRow> messages)
    {
        foreach (var some in messages.Chunk(MessagesPerQuery))
        {
            var isWanted = HasKeys(Array.ConvertAll(some, KeyOf));
            var stored = await collections
                .Messages.Find(isWanted)
                .Project(OnlyId)
                .ToListAsync(cancellationToken)
                .ConfigureAwait(false);
            var storedKeys = stored.Select(message => message["_id"].AsString).ToHashSet();
            await InsertAsync(some.Where(message => !storedKeys.Contains(KeyOf(message))).Select(ToDocument))
                .ConfigureAwait(false);
        }
    }

    /// <summary>The steps of either layout, with their messages.</summary>
    public async Task<List<StepRecord>> ToStepsAsync(List<BsonDocument> steps, Func<string, RunRecord> runWithId)
    {
        Dictionary<string, RecordedMessage> byKey = [];
        foreach (var keys in steps.SelectMany(KeysOf).Distinct().Chunk(MessagesPerQuery))
        {
            foreach (var message in await FindAsync(keys).ConfigureAwait(false))
            {
                byKey[message["_id"].AsString] = Rows.Message(new DocumentRow(message));
            }
        }

        return steps.ConvertAll(step =>
        {
            var references = ReferencesOf(step);
            var found = references.All.Zip(KeysOf(step)).Distinct().Where(message => byKey.ContainsKey(message.Second));
            var messages = found.ToDictionary(message => (references.Scope!, message.First), message => byKey[message.Second]);
            return references.PutBack(Documents.ToStep(step, runWithId(step["run_id"].AsString)), messages);
        });
    }

    /// <summary>Those of the runs in whose prompts or replies a message of this layout meets the condition.</summary>
    public async Task<IEnumerable<string>> FindRunsAsync(string[] runIds, BsonDocument onContent)
    {
        var scopes = await ScopesOfStepsAsync(runIds).ConfigureAwait(false);
        var isMatch = MongoCollections.In(Scope, scopes.Append(SharedScope)).Add(Columns.MessageContentName, onContent);
        var found = scopes.Count == 0 ? [] : await FindKeysAsync(isMatch).ConfigureAwait(false);
        if (found.Count == 0)
        {
            return [];
        }

        var steps = await FindReferencesAsync(MongoCollections.In("run_id", runIds)).ConfigureAwait(false);
        return steps.Where(step => KeysOf(step).Any(found.Contains)).Select(step => step["run_id"].AsString);
    }

    /// <summary>Where messages of these runs may be. A write that was cut short leaves some that no step names.</summary>
    public async Task<MessagePlaces> FindOfRunsAsync(string[] runIds)
    {
        var query = collections.Runs.Find(MongoCollections.In("_id", runIds)).Project(Documents.Listing(["thread_id"]));
        var runs = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        var steps = await FindReferencesAsync(MongoCollections.In("run_id", runIds)).ConfigureAwait(false);
        var threads = runs.Select(run => new DocumentRow(run).Text("thread_id"));
        var scopes = threads.Concat(steps.Select(step => new DocumentRow(step).Text(Scope))).OfType<string>();
        return new MessagePlaces([.. runIds, .. scopes], [.. steps.SelectMany(KeysOf).Where(IsShared)]);
    }

    /// <summary>Deletes the messages in these places that no step refers to.</summary>
    public async Task DeleteUnusedAsync(MessagePlaces places)
    {
        var scoped = await FindKeysAsync(MongoCollections.In(Scope, places.Scopes)).ConfigureAwait(false);
        await DeleteUnusedAsync(scoped, () => FindUsedAsync(places.Scopes)).ConfigureAwait(false);
        await DeleteUnusedSharedAsync(places.SharedKeys).ConfigureAwait(false);
    }

    /// <summary>Also those that only an earlier revision of a step referred to, or a write that was cut short.</summary>
    public async Task DeleteAllUnusedSharedAsync()
    {
        var keys = await FindKeysAsync(new BsonDocument(Scope, SharedScope)).ConfigureAwait(false);
        await DeleteUnusedSharedAsync(keys).ConfigureAwait(false);
    }

    private static long[] ReadIds(BsonDocument step, string field) =>
        step.GetValue(field, defaultValue: BsonNull.Value) switch
        {
            BsonArray ids => [.. ids.Select(id => id.ToInt64())],
            BsonNull => [],
            var id => [id.ToInt64()],
        };

    private static string IdText(long id) => id.ToString(CultureInfo.InvariantCulture);

    private static string KeyOf(string scope, long id) => $"{scope}:{IdText(id)}";

    private static string KeyOf(MessageRow message) => KeyOf(message.Scope, message.Id);

    private static string ScopeOf(string key) => key[..key.LastIndexOf(':')];

    private static bool IsShared(string key) => ScopeOf(key) == SharedScope;

    /// <summary>In the order of <see cref="StoredMessageIds.All"/>.</summary>
    private static IEnumerable<string> KeysOf(BsonDocument step)
    {
        var references = ReferencesOf(step);
        var shared = step.GetValue(SharedIds, new BsonArray()).AsBsonArray;
        return references.All.Select(id => KeyOf(shared.Contains(IdText(id)) ? SharedScope : references.Scope!, id));
    }

    // With the shard key, so that only the shards that have them are asked.
    private static BsonDocument HasKeys(string[] keys) =>
        MongoCollections.In("_id", keys).AddRange(MongoCollections.In(Scope, keys.Select(ScopeOf).Distinct()));

    private static BsonDocument ToDocument(MessageRow message) =>
        Documents.From(SqlRows.MessageColumns, message).Add("_id", KeyOf(message));

    private Task<BulkWriteResult<BsonDocument>?> InsertAsync(IEnumerable<BsonDocument> messages) =>
        collections.Messages.WriteAllAsync([.. messages.Select(Upsert.WhenAbsent)], cancellationToken);

    private Task<List<BsonDocument>> FindAsync(string[] keys) =>
        collections.Messages.Find(HasKeys(keys)).ToListAsync(cancellationToken);

    private async Task<HashSet<string>> FindKeysAsync(BsonDocument filter)
    {
        var found = await collections
            .Messages.Find(filter)
            .Project(OnlyId)
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        return [.. found.Select(message => message["_id"].AsString)];
    }

    private Task<List<BsonDocument>> FindReferencesAsync(BsonDocument filter) =>
        collections.Steps.Find(filter).Project(References).ToListAsync(cancellationToken);

    private async Task DeleteUnusedAsync(HashSet<string> keys, Func<Task<HashSet<string>>> findUsed)
    {
        var unused = keys.Count == 0 ? [] : keys.Except(await findUsed().ConfigureAwait(false));
        foreach (var some in unused.Chunk(MessagesPerQuery))
        {
            var deleted = await FindAsync(some).ConfigureAwait(false);
            await collections.Messages.DeleteManyAsync(HasKeys(some), cancellationToken).ConfigureAwait(false);

            var used = await findUsed().ConfigureAwait(false);
            await InsertAsync(deleted.Where(message => used.Contains(message["_id"].AsString))).ConfigureAwait(false);
        }
    }

    // One at a time, since one step is enough to keep it and there may be millions.
    private async Task DeleteUnusedSharedAsync(IEnumerable<string> keys)
    {
        foreach (var key in keys)
        {
            var user = collections.Steps.Find(new BsonDocument(SharedIds, key[1..])).Project(OnlyId);
            await DeleteUnusedAsync([key], async () =>
                    await user.AnyAsync(cancellationToken).ConfigureAwait(false) ? [key] : []
                )
                .ConfigureAwait(false);
        }
    }

    private async Task<HashSet<string>> FindUsedAsync(HashSet<string> scopes)
    {
        var steps = await FindReferencesAsync(MongoCollections.In(Scope, scopes)).ConfigureAwait(false);
        return [.. steps.SelectMany(KeysOf)];
    }

    private async Task<HashSet<string>> ScopesOfStepsAsync(string[] runIds)
    {
        var hasScope = MongoCollections.In("run_id", runIds).Add(Scope, new BsonDocument("$exists", true));
        var query = collections.Steps.Find(hasScope).Project(Documents.Listing([Scope]));
        var steps = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return [.. steps.Select(step => step[Scope].AsString)];
    }
}
