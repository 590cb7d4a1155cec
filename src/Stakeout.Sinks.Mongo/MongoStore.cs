using MongoDB.Bson;
using MongoDB.Driver;
using MongoDB.Driver.Core.Configuration;
using Stakeout.Hosting;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

internal sealed class MongoStore : MonitorStore
{
    private const int Unauthorized = 13;

    // BadValue, Overflow, DocumentValidationFailure, BSONObjectTooLarge, and a document that an update makes too large.
    private static readonly int[] BadDocument = [2, 15, 121, 10334, 17419];

    private readonly Func<IMongoClient> _connect;
    private readonly bool _ownsClient;
    private readonly string _database;
    private readonly Lock _connecting = new();
    private IMongoClient? _client;
    private bool _isCurrent;

    private MongoStore(
        Func<IMongoClient> connect,
        bool ownsClient,
        IEnumerable<string> servers,
        string? database,
        StakeoutOptions options
    )
        : base(options.TimeProvider)
    {
        (_connect, _ownsClient, _database) = (connect, ownsClient, options.MongoDatabase ?? database ?? "stakeout");
        Destination = $"{string.Join(',', servers.Order(StringComparer.Ordinal))}/{_database}";
        if (_database.Length is 0 or > 63 || _database.Any("/\\. \"$\0".Contains))
        {
            throw new ArgumentException(
                $"MONGO_DB (Stakeout:MongoDatabase) is '{_database}'. Use 1 to 63 characters, without spaces or any of / \\ . \" $."
            );
        }
    }

    public override string Kind => Packages.Mongo;

    public override string Location => Destination;

    protected override string Destination { get; }

    // Connecting waits until first use, since resolving a mongodb+srv URI asks DNS.
    private MongoCollections Collections
    {
        get
        {
            lock (_connecting)
            {
                return field ??= new(
                    (_client ??= _connect()).GetDatabase(_database).WithReadPreference(ReadPreference.Primary)
                );
            }
        }
    }

    public static MongoStore Connect(string uri, StakeoutOptions options)
    {
        ConnectionString parsed;
        try
        {
            parsed = new ConnectionString(uri);
        }
        catch (Exception e) when (e is MongoConfigurationException or ArgumentException or FormatException)
        {
            // The driver's message repeats the URI, password and all.
            throw new ArgumentException(
                "MONGO_URI (Stakeout:MongoUri, AddMongo) cannot be read. Write it like mongodb://user:password@host:27017, with special characters percent-encoded."
            );
        }

        return new(
            () => new MongoClient(uri),
            ownsClient: true,
            parsed.Hosts.Select(host => host.ToString()!.Replace("Unspecified/", "", StringComparison.Ordinal)),
            parsed.DatabaseName is "admin" ? null : parsed.DatabaseName,
            options
        );
    }

    public static MongoStore Borrow(IMongoClient client, StakeoutOptions options) =>
        new(() => client, ownsClient: false, client.Settings.Servers.Select(s => s.ToString()), null, options);

    public override Task<long> ReadVersionAsync(CancellationToken cancellationToken) =>
        _isCurrent ? Task.FromResult<long>(SchemaVersion) : Collections.ReadVersionAsync(cancellationToken);

    public override void Close()
    {
        if (_ownsClient)
        {
            _client?.Dispose();
        }
    }

    protected override async Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        if (!_isCurrent)
        {
            ThrowIfNewer(await Collections.MigrateAsync(cancellationToken).ConfigureAwait(false));
            _isCurrent = true;
        }

        await new MongoWriter(Collections, cancellationToken).WriteAsync(records).ConfigureAwait(false);
    }

    public override Exception? Explain(Exception error) =>
        error switch
        {
            MongoBulkWriteException bulk when bulk.WriteErrors.FirstOrDefault(e => BadDocument.Contains(e.Code)) is { } bad =>
                new RecordRejectedException($"MongoDB refuses it ({bad.Code}): {bad.Message}", error),
            MongoAuthenticationException => new SinkException(
                $"MongoDB at {Destination} does not accept the login. Correct the user name, password and authSource in MONGO_URI.",
                error
            ),
            MongoCommandException { Code: Unauthorized } => new SinkException(
                $"MongoDB at {Destination} refuses access. Give the user the readWrite role on that database.",
                error
            ),
            TimeoutException or MongoConnectionException => new SinkException(
                $"MongoDB at {Destination} cannot be reached. Check that it is running, and the address in MONGO_URI.",
                error
            ),
            MongoException => new SinkException($"MongoDB at {Destination} answered: {error.Message}", error),
            _ => null,
        };

    protected override async Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken) =>
        (
            await AggregateRunsAsync(
                    [.. RunPipeline.Of(filter, isOrdered: true), new("$skip", filter.Skip), new("$limit", filter.Limit)],
                    cancellationToken
                )
                .ConfigureAwait(false)
        ).ConvertAll(Documents.ToRun);

    protected override async Task<List<StatsRow>> ReadStatsAsync(
        StatsGroup group,
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        (
            await AggregateRunsAsync(
                    [.. RunPipeline.Of(filter, isOrdered: false), .. StatsPipeline.Of(group)],
                    cancellationToken
                )
                .ConfigureAwait(false)
        ).ConvertAll(Documents.ToStats);

    protected override async Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        (
            await AggregateRunsAsync(
                    [.. RunPipeline.Of(filter, isOrdered: false), .. StatsPipeline.Of(search)],
                    cancellationToken
                )
                .ConfigureAwait(false)
        ).ConvertAll(Documents.ToStepHit);

    protected override async Task<List<StepRecord>> ReadStepsAsync(List<RunRecord> runs, CancellationToken cancellationToken)
    {
        var byId = runs.ToDictionary(run => run.RunId);
        var steps = await Collections
            .Steps.Find(MongoCollections.In("run_id", byId.Keys))
            .ToListAsync(cancellationToken)
            .ConfigureAwait(false);
        return steps.ConvertAll(step => Documents.ToStep(step, byId[step["run_id"].AsString]));
    }

    // Content goes before the runs, so that an interrupted deletion can be repeated; and again after, for what a writer added meanwhile.
    protected override async Task DeleteAsync(string[] runIds, CancellationToken cancellationToken)
    {
        foreach (
            var collection in new[]
            {
                Collections.Steps,
                Collections.Events,
                Collections.Runs,
                Collections.Steps,
                Collections.Events,
            }
        )
        {
            await collection
                .DeleteManyAsync(
                    MongoCollections.In(collection == Collections.Runs ? "_id" : "run_id", runIds),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }
    }

    private async Task<List<BsonDocument>> AggregateRunsAsync(BsonDocument[] stages, CancellationToken cancellationToken)
    {
        var version = await ReadVersionAsync(cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(version);
        using var cursor =
            version == 0
                ? null
                : await Collections
                    .Runs.AggregateAsync<BsonDocument>(stages, new() { AllowDiskUse = true }, cancellationToken)
                    .ConfigureAwait(false);
        return cursor is null ? [] : await cursor.ToListAsync(cancellationToken).ConfigureAwait(false);
    }
}
