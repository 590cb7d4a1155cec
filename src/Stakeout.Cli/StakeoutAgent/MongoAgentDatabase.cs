using System.Runtime.CompilerServices;
using MongoDB.Bson;
using MongoDB.Driver;
using MongoDB.Driver.Core.Configuration;
using Stakeout.Hosting;
using Stakeout.Sinks.Mongo;
using Stakeout.Storage;

namespace Stakeout.Cli.StakeoutAgent;

/// <summary>Reads stakeout-agent's collections, with nothing but <c>find</c> and a list of their names.</summary>
/// <remarks>There is no snapshot. A run is read before its events, so one that has ended comes with all of them.</remarks>
internal sealed class MongoAgentDatabase : AgentDatabase
{
    private const string RunId = "run_id";
    private const int Unauthorized = 13;
    private const int IdsPerLookup = 1000;

    private readonly string _uri;
    private readonly string _name;
    private MongoClient? _client;

    public MongoAgentDatabase(string uri)
    {
        var parsed = Parse(uri);
        var servers = parsed.Hosts.Select(host => host.ToString()!.Replace("Unspecified/", "", StringComparison.Ordinal));
        _uri = uri;

        // A URI names admin only to say where the user is defined.
        _name = parsed.DatabaseName is null or "admin" ? DefaultName : parsed.DatabaseName;
        Location = $"{string.Join(',', servers.Order(StringComparer.Ordinal))}/{_name}";
    }

    public override string Location { get; }

    protected override string WhereElse => "Name its database (the package's MONGO_DB) in the URI: mongodb://HOST/NAME.";

    private IMongoDatabase Database => _client!.GetDatabase(_name);

    private IMongoCollection<BsonDocument> Runs => Database.GetCollection<BsonDocument>("runs");

    private IMongoCollection<BsonDocument> Events => Database.GetCollection<BsonDocument>("events");

    public override string? Explain(Exception error)
    {
        var problem = error switch
        {
            MongoAuthenticationException =>
                "does not accept the login. Correct the user name, password and authSource in the URI.",
            MongoCommandException { Code: Unauthorized } => "refuses access. Give the user the read role on that database.",
            TimeoutException or MongoConnectionException =>
                "cannot be reached. Check that it is running, and the address in the URI.",
            MongoConfigurationException => "cannot be used with the options in the URI.",
            MongoException => $"answered: {error.Message}",
            _ => null,
        };
        return problem is null ? null : $"MongoDB at {Location} {problem}";
    }

    public override async IAsyncEnumerable<List<string>> ReadRunsAsync(
        int pageSize,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var runs = FindAsync(Runs, [], new() { BatchSize = pageSize }, cancellationToken);
        await foreach (var page in runs.Select(DocumentJson.Of).Chunk(pageSize).WithCancellation(cancellationToken))
        {
            yield return [.. page];
        }
    }

    public override IAsyncEnumerable<string> ReadEventsAsync(string[] runIds, CancellationToken cancellationToken)
    {
        var byRun = new FindOptions<BsonDocument> { Sort = new BsonDocument(RunId, 1) };
        return FindAsync(Events, MongoCollections.In(RunId, runIds), byRun, cancellationToken).Select(DocumentJson.Of);
    }

    public override async Task<long> CountEventsWithoutRunAsync(CancellationToken cancellationToken)
    {
        var events = FindAsync(Events, [], new() { Projection = new BsonDocument(RunId, 1) }, cancellationToken);
        var idsOfEvents = events.Select(entry => entry.GetValue(RunId, BsonNull.Value));
        long count = 0;
        await foreach (var ids in idsOfEvents.Chunk(IdsPerLookup).WithCancellation(cancellationToken))
        {
            // Events are read by ids that are text, as all the package's are.
            var named = MongoCollections.In("_id", ids.OfType<BsonString>().Select(id => id.Value).Distinct());
            var runs = FindAsync(Runs, named, new() { Projection = new BsonDocument("_id", 1) }, cancellationToken);
            var found = await runs.Select(run => run["_id"]).ToHashSetAsync(cancellationToken: cancellationToken);
            count += ids.Count(id => !found.Contains(id));
        }

        return count;
    }

    public override void Dispose() => _client?.Dispose();

    protected override async Task<Owner> ConnectAsync(CancellationToken cancellationToken)
    {
        await ReachAsync(cancellationToken);

        // Asked so, it needs no privilege beyond reading the collections.
        var readable = new ListCollectionNamesOptions { AuthorizedCollections = true };
        using var cursor = await Database.ListCollectionNamesAsync(readable, cancellationToken);
        var names = await cursor.ToListAsync(cancellationToken);
        if (names.Contains(new MongoCollections(Database).Schema.CollectionNamespace.CollectionName))
        {
            return Owner.Stakeout;
        }

        if (!names.Contains(Runs.CollectionNamespace.CollectionName))
        {
            return Owner.Other;
        }

        var isEmpty = !await HasRunAsync([], cancellationToken);
        var exists = new BsonDocument("$exists", true);
        var ofThePackage = new BsonDocument { ["graph_id"] = exists, ["started_at"] = exists };
        return isEmpty || await HasRunAsync(ofThePackage, cancellationToken) ? Owner.StakeoutAgent : Owner.Other;
    }

    protected override bool MayBe(MonitorStore store) => store.Kind == Packages.Mongo && store.Location == Location;

    private static ConnectionString Parse(string uri)
    {
        try
        {
            return new ConnectionString(uri);
        }
        catch (Exception e) when (e is MongoConfigurationException or ArgumentException or FormatException)
        {
            throw UnreadableUri();
        }
    }

    private static UsageException UnreadableUri() =>
        new(
            "The MongoDB URI to import cannot be read. "
                + "Write it like mongodb://USER@HOST:27017/DATABASE, with special characters percent-encoded."
        );

    private static async IAsyncEnumerable<BsonDocument> FindAsync(
        IMongoCollection<BsonDocument> collection,
        BsonDocument filter,
        FindOptions<BsonDocument> options,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        using var cursor = await collection.FindAsync(filter, options, cancellationToken);
        while (await cursor.MoveNextAsync(cancellationToken))
        {
            foreach (var document in cursor.Current)
            {
                yield return document;
            }
        }
    }

    private async Task ReachAsync(CancellationToken cancellationToken)
    {
        try
        {
            _client = new MongoClient(_uri);
            await MongoReach.RequireAsync(Database, Location, cancellationToken);
        }
        catch (ArgumentException)
        {
            throw UnreadableUri();
        }
        catch (SinkException e)
        {
            throw new UsageException(e.Message.Replace("MONGO_URI", "the URI", StringComparison.Ordinal));
        }
    }

    private ValueTask<bool> HasRunAsync(BsonDocument filter, CancellationToken cancellationToken) =>
        FindAsync(Runs, filter, new() { Limit = 1 }, cancellationToken).AnyAsync(cancellationToken);
}
