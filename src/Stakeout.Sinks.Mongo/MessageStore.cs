using System.Globalization;
using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Mongo;

/// <summary>The messages of the compact layout, which steps refer to by a scope and ids, as they do in SQL.</summary>
/// <remarks>
/// No transaction guards a message that a writer has found present from a deletion that finds it unused. So each looks again
/// afterwards: the writer stores what is missing once its steps are in, and the deletion puts back what a step has come to use.
/// One of the two always sees the other's work.
/// </remarks>
internal sealed class MessageStore(MongoCollections collections, CancellationToken cancellationToken)
{
    public const string Scope = "message_scope";

    private const string Id = "message_id";
    private const string InputIds = "input_message_ids";
    private const string OutputIds = "output_message_ids";
    private const string ToolsId = "tools_message_id";

    // Keeps a list of ids, or of whole messages, well within one command.
    private const int MessagesPerQuery = 5000;

    private static readonly BsonDocument OnlyId = Documents.Listing(["_id"]);
    private static readonly BsonDocument References = Documents.Listing(["run_id", Scope, InputIds, OutputIds, ToolsId]);

    /// <summary>Adds to a step's document where its messages are.</summary>
    public static void AddReferences(BsonDocument step, StepRow row)
    {
        step.Add(Scope, () => row.Scope, condition: row.Scope is not null);
        step.Add(InputIds, () => new BsonArray(row.InputIds), condition: row.InputIds is not null);
        step.Add(OutputIds, () => new BsonArray(row.OutputIds), condition: row.OutputIds is not null);
        step.Add(ToolsId, () => row.ToolsId, condition: row.ToolsId is not null);
    }

    /// <summary>A step of the full layout refers to none.</summary>
    public static StoredMessageIds ReferencesOf(BsonDocument step) =>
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
            var isWanted = MongoCollections.In("_id", some.Select(KeyOf));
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

    public async Task<Dictionary<(string Scope, long Id), RecordedMessage>> ReadAsync(IEnumerable<StoredMessageIds> steps)
    {
        Dictionary<(string, long), RecordedMessage> messages = [];
        foreach (var keys in KeysOf(steps).Chunk(MessagesPerQuery))
        {
            foreach (var message in await FindAsync(keys).ConfigureAwait(false))
            {
                messages[(message[Scope].AsString, message[Id].ToInt64())] = Rows.Message(new DocumentRow(message));
            }
        }

        return messages;
    }

    /// <summary>Those of the runs in whose prompts or replies a message of this layout meets the condition.</summary>
    public async Task<IEnumerable<string>> FindRunsAsync(string[] runIds, BsonDocument onContent)
    {
        var scopes = await ScopesOfStepsAsync(runIds).ConfigureAwait(false);
        var isMatch = MongoCollections.In(Scope, scopes).Add(Columns.MessageContentName, onContent);
        var found = scopes.Count == 0 ? [] : await FindKeysAsync(isMatch).ConfigureAwait(false);
        if (found.Count == 0)
        {
            return [];
        }

        var steps = await FindReferencesAsync(MongoCollections.In("run_id", runIds)).ConfigureAwait(false);
        return steps.Where(step => KeysOf([ReferencesOf(step)]).Any(found.Contains)).Select(step => step["run_id"].AsString);
    }

    /// <summary>Every scope that may hold a message of these runs. A write that was cut short leaves some that no step names.</summary>
    public async Task<HashSet<string>> ScopesOfRunsAsync(string[] runIds)
    {
        var query = collections.Runs.Find(MongoCollections.In("_id", runIds)).Project(Documents.Listing(["thread_id"]));
        var runs = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        var threads = runs.Select(run => new DocumentRow(run).Text("thread_id")).OfType<string>();
        return [.. runIds, .. threads, .. await ScopesOfStepsAsync(runIds).ConfigureAwait(false)];
    }

    /// <summary>Deletes the messages in these scopes that no step refers to.</summary>
    public async Task DeleteUnusedAsync(HashSet<string> scopes)
    {
        var unused = await FindKeysAsync(MongoCollections.In(Scope, scopes)).ConfigureAwait(false);
        if (unused.Count == 0)
        {
            return;
        }

        unused.ExceptWith(await FindUsedAsync(scopes).ConfigureAwait(false));
        foreach (var keys in unused.Chunk(MessagesPerQuery))
        {
            var deleted = await FindAsync(keys).ConfigureAwait(false);
            await collections
                .Messages.DeleteManyAsync(MongoCollections.In("_id", keys), cancellationToken)
                .ConfigureAwait(false);

            var used = await FindUsedAsync(scopes).ConfigureAwait(false);
            await InsertAsync(deleted.Where(message => used.Contains(message["_id"].AsString))).ConfigureAwait(false);
        }
    }

    private static long[] ReadIds(BsonDocument step, string field) =>
        step.GetValue(field, defaultValue: BsonNull.Value) switch
        {
            BsonArray ids => [.. ids.Select(id => id.ToInt64())],
            BsonNull => [],
            var id => [id.ToInt64()],
        };

    private static string KeyOf(string scope, long id) => string.Create(CultureInfo.InvariantCulture, $"{scope}:{id}");

    private static string KeyOf(MessageRow message) => KeyOf(message.Scope, message.Id);

    private static IEnumerable<string> KeysOf(IEnumerable<StoredMessageIds> steps) =>
        StoredMessageIds.ByScope(steps).SelectMany(scope => scope.Value.Select(id => KeyOf(scope.Key, id)));

    private static BsonDocument ToDocument(MessageRow message) =>
        Documents.From(SqlRows.MessageColumns, message).Add("_id", KeyOf(message));

    private Task<BulkWriteResult<BsonDocument>?> InsertAsync(IEnumerable<BsonDocument> messages) =>
        collections.Messages.WriteAllAsync([.. messages.Select(Upsert.WhenAbsent)], cancellationToken);

    private Task<List<BsonDocument>> FindAsync(string[] keys) =>
        collections.Messages.Find(MongoCollections.In("_id", keys)).ToListAsync(cancellationToken);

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

    private async Task<HashSet<string>> FindUsedAsync(HashSet<string> scopes)
    {
        var steps = await FindReferencesAsync(MongoCollections.In(Scope, scopes)).ConfigureAwait(false);
        return [.. KeysOf(steps.Select(ReferencesOf))];
    }

    private async Task<HashSet<string>> ScopesOfStepsAsync(string[] runIds)
    {
        var hasScope = MongoCollections.In("run_id", runIds).Add(Scope, new BsonDocument("$exists", true));
        var query = collections.Steps.Find(hasScope).Project(Documents.Listing([Scope]));
        var steps = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return [.. steps.Select(step => step[Scope].AsString)];
    }
}
