using MongoDB.Bson;
using MongoDB.Driver;
using MongoDB.Driver.Core.Configuration;
using Stakeout.Hosting;
using Stakeout.Storage;
using Stakeout.Storage.Upkeep;
using static Stakeout.Sinks.Mongo.Aggregation;

namespace Stakeout.Sinks.Mongo;

/// <summary>A store in a MongoDB database. It uses no transactions, so it works on a standalone server.</summary>
internal sealed class MongoStore : MonitorStore
{
    private const string DefaultDatabase = "stakeout";
    private const string BeforeTicks = "before_ticks";
    private const int MaxDatabaseChars = 63;
    private const string NotInDatabaseNames = "/\\. \"$\0";

    private readonly Func<IMongoClient> _connect;
    private readonly bool _ownsClient;
    private readonly string _database;
    private readonly bool _isCompact;
    private readonly Lock _lock = new();
    private IMongoClient? _client;
    private MongoCollections? _collections;
    private MongoSchema? _schema;

    private MongoStore(
        Func<IMongoClient> connect,
        bool ownsClient,
        IEnumerable<string> servers,
        string? databaseInUri,
        StakeoutOptions options
    )
        : base(options.TimeProvider)
    {
        _connect = connect;
        _ownsClient = ownsClient;
        _database = options.MongoDatabase ?? databaseInUri ?? DefaultDatabase;
        _isCompact = options.MongoCompact;
        MigratesOnWrite = options.AutoMigrate;
        ThrowIfNoDatabaseName(_database);
        Destination = $"{string.Join(',', servers.Order(StringComparer.Ordinal))}/{_database}";
    }

    public override string Kind => Packages.Mongo;

    public override string Location => Destination;

    protected override string Destination { get; }

    // Connecting waits until first use, since resolving a mongodb+srv URI asks DNS.
    private MongoCollections Collections
    {
        get
        {
            lock (_lock)
            {
                _client ??= _connect();
                _collections ??= new MongoCollections(
                    _client.GetDatabase(_database).WithReadPreference(ReadPreference.Primary)
                );
                return _collections;
            }
        }
    }

    private MongoSchema Schema => _schema ??= new MongoSchema(Collections, _isCompact);

    /// <summary>Makes a store with a client of its own.</summary>
    public static MongoStore Connect(string uri, StakeoutOptions options)
    {
        var parsed = Parse(uri);
        var servers = parsed.Hosts.Select(host => host.ToString()!.Replace("Unspecified/", "", StringComparison.Ordinal));

        // A URI names admin only to say where the user is defined.
        var database = parsed.DatabaseName is "admin" ? null : parsed.DatabaseName;
        return new MongoStore(() => new MongoClient(uri), ownsClient: true, servers, database, options);
    }

    /// <summary>Makes a store that uses the app's client, and leaves it open.</summary>
    public static MongoStore Borrow(IMongoClient client, StakeoutOptions options)
    {
        var servers = client.Settings.Servers.Select(server => server.ToString());
        return new MongoStore(() => client, ownsClient: false, servers, databaseInUri: null, options);
    }

    public override async Task<long> ReadVersionAsync(CancellationToken cancellationToken)
    {
        await MongoReach.RequireAsync(Collections.Database, Location, cancellationToken).ConfigureAwait(false);
        return await Schema.ReadVersionAsync(cancellationToken).ConfigureAwait(false);
    }

    public override async Task MigrateAsync(CancellationToken cancellationToken) =>
        ThrowIfNewer(await Schema.CompleteAsync(upgrades: true, Notice, cancellationToken).ConfigureAwait(false));

    public override async Task<IIndexSession?> OpenIndexesAsync(StoreAccess access, CancellationToken cancellationToken)
    {
        var version = await ReadVersionAsync(cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(version);
        return version == 0 ? null : new MongoIndexSession(Collections, hasIndexes: version > 1, Notice, cancellationToken);
    }

    protected override void CloseConnections()
    {
        if (_ownsClient)
        {
            _client?.Dispose();
        }
    }

    public override Exception? Explain(Exception error) => MongoErrors.Explain(error, Location);

    protected override async Task WriteAsync(WriteSet records, CancellationToken cancellationToken)
    {
        await MongoReach.RequireAsync(Collections.Database, Location, cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(await Schema.CompleteAsync(MigratesOnWrite, Notice, cancellationToken).ConfigureAwait(false));

        var subjects = Erasures.SubjectsOf(records.Runs);
        records.LeaveOut(await ReadErasuresAsync(subjects, cancellationToken).ConfigureAwait(false));
        await new MongoWriter(Collections, _isCompact, cancellationToken).WriteAsync(records).ConfigureAwait(false);

        // Without a transaction, an erasure may have come and gone meanwhile.
        var erasedMeanwhile = records.LeaveOut(await ReadErasuresAsync(subjects, cancellationToken).ConfigureAwait(false));
        if (erasedMeanwhile.Length > 0)
        {
            await DeleteAsync(erasedMeanwhile, cancellationToken).ConfigureAwait(false);
        }

        if (await Schema.ReadVersionAsync(cancellationToken).ConfigureAwait(false) == 0)
        {
            throw new SinkException($"MongoDB at {Location} was dropped in the middle of a write, which is made again.");
        }
    }

    protected override async Task TryWritesAsync(WriteSet[] writes, CancellationToken cancellationToken)
    {
        var version = await ReadVersionAsync(cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(version);
        if (version == 0)
        {
            await Schema.TryCreatingAsync(cancellationToken).ConfigureAwait(false);
            return;
        }

        // Nothing can be rolled back, so it is deleted. That is tried first, lest the run should stay.
        string[] runIds = [.. writes.SelectMany(records => records.Runs).Select(run => run.RunId).Distinct()];
        await DeleteAsync(runIds, cancellationToken).ConfigureAwait(false);
        try
        {
            foreach (var records in writes)
            {
                await new MongoWriter(Collections, _isCompact, cancellationToken).WriteAsync(records).ConfigureAwait(false);
            }
        }
        finally
        {
            await DeleteAsync(runIds, CancellationToken.None).ConfigureAwait(false);
        }
    }

    protected override async Task<Erasures> ReadErasuresAsync(string[] subjects, CancellationToken cancellationToken)
    {
        var query = Collections.Erasures.Find(MongoCollections.In("_id", subjects));
        var entries = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return new Erasures(entries.ToDictionary(entry => entry["_id"].AsString, entry => entry[BeforeTicks].ToInt64()));
    }

    protected override async Task WriteErasuresAsync(string[] subjects, long beforeTicks, CancellationToken cancellationToken)
    {
        var version = await ReadVersionAsync(cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(version);
        if (version == 0)
        {
            return;
        }

        var entries = subjects.Select(subject => new BsonDocument { ["_id"] = subject, [BeforeTicks] = beforeTicks });
        var upserts = entries.Select(entry => Upsert.IfNewer(entry, BeforeTicks)).ToList();
        await Collections.Erasures.UpsertAsync(upserts, cancellationToken).ConfigureAwait(false);
    }

    protected override Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken) =>
        AggregateRunsAsync(search => PageAsync(search, filter), Rows.Run, cancellationToken);

    protected override Task<List<StatsRow>> ReadStatsAsync(
        StatsGrouping grouping,
        RunFilter filter,
        CancellationToken cancellationToken
    )
    {
        return AggregateRunsAsync(MakeStagesAsync, Rows.Stats, cancellationToken);

        async Task<BsonDocument[]> MakeStagesAsync(ContentSearch search)
        {
            if (grouping.MetadataKey is not { } key)
            {
                return await AllAsync(search, filter, StatsPipeline.Of(grouping)).ConfigureAwait(false);
            }

            var value = await RunMetadata
                .ValueAsync(Collections.Runs, RunConditions.Of(filter), key, cancellationToken)
                .ConfigureAwait(false);
            return await AllAsync(search, filter, StatsPipeline.OfRunsBy(value, grouping)).ConfigureAwait(false);
        }
    }

    protected override Task<List<Listed<RunRecord>>> ReadRankedRunsAsync(
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        AggregateRunsAsync(
            search => AllAsync(search, filter with { After = null }, ListPipeline.Ranked(filter)),
            Rows.RankedRun,
            cancellationToken
        );

    protected override Task<List<Listed<RunGroup>>> ReadGroupsAsync(
        string column,
        RunFilter filter,
        CancellationToken cancellationToken
    ) =>
        AggregateRunsAsync(
            search => AllAsync(search, filter with { After = null }, ListPipeline.Groups(column, filter)),
            Rows.Group,
            cancellationToken
        );

    protected override Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    ) => AggregateRunsAsync(content => AllAsync(content, filter, StepPipeline.Hits(search)), Rows.StepHit, cancellationToken);

    protected override async Task<List<StepRecord>> ReadStepsAsync(List<RunRecord> runs, CancellationToken cancellationToken)
    {
        var runsById = runs.ToDictionary(run => run.RunId);
        var query = Collections.Steps.Find(MongoCollections.In("run_id", runsById.Keys));
        var steps = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return await new MessageStore(Collections, cancellationToken)
            .ToStepsAsync(steps, id => runsById[id])
            .ConfigureAwait(false);
    }

    protected override Task DeleteAsync(string[] runIds, CancellationToken cancellationToken) =>
        new MongoRunDeleter(Collections, cancellationToken).DeleteAsync(runIds);

    protected override Task DeleteContentAsync(string[] runIds, CancellationToken cancellationToken) =>
        new MongoRunDeleter(Collections, cancellationToken).DeleteContentAsync(runIds);

    protected override Task PurgeDeletedBytesAsync(CancellationToken cancellationToken) =>
        new MessageStore(Collections, cancellationToken).DeleteAllUnusedSharedAsync();

    private static async Task<BsonDocument[]> PageAsync(ContentSearch search, RunFilter filter)
    {
        filter = await search.NarrowForPageAsync(filter).ConfigureAwait(false);
        return [Match(RunConditions.Of(filter)), Sort(RunConditions.Order(filter)), Limit(filter.Limit)];
    }

    private static async Task<BsonDocument[]> AllAsync(ContentSearch search, RunFilter filter, BsonDocument[] laterStages)
    {
        filter = await search.NarrowAsync(filter).ConfigureAwait(false);
        return [Match(RunConditions.Of(filter)), .. laterStages];
    }

    private static ConnectionString Parse(string uri)
    {
        try
        {
            return new ConnectionString(uri);
        }
        catch (Exception e) when (e is MongoConfigurationException or ArgumentException or FormatException)
        {
            // The driver's message repeats the URI, password and all.
            throw new ArgumentException(
                "MONGO_URI (Stakeout:MongoUri, AddMongo) cannot be read. "
                    + "Write it like mongodb://user:password@host:27017, with special characters percent-encoded."
            );
        }
    }

    private static void ThrowIfNoDatabaseName(string name)
    {
        if (name.Length is 0 or > MaxDatabaseChars || name.Any(NotInDatabaseNames.Contains))
        {
            throw new ArgumentException(
                $"MONGO_DB (Stakeout:MongoDatabase) is '{name}'. "
                    + $"Use 1 to {MaxDatabaseChars} characters, without spaces or any of / \\ . \" $."
            );
        }
    }

    private async Task<List<T>> AggregateRunsAsync<T>(
        Func<ContentSearch, Task<BsonDocument[]>> makeStages,
        Func<IRow, T> read,
        CancellationToken cancellationToken
    )
    {
        var version = await ReadVersionAsync(cancellationToken).ConfigureAwait(false);
        ThrowIfNewer(version);
        if (version == 0)
        {
            return [];
        }

        var stages = await makeStages(new ContentSearch(Collections, cancellationToken)).ConfigureAwait(false);
        var options = new AggregateOptions { AllowDiskUse = true };
        using var cursor = await Collections
            .Runs.AggregateAsync<BsonDocument>(stages, options, cancellationToken)
            .ConfigureAwait(false);
        var documents = await cursor.ToListAsync(cancellationToken).ConfigureAwait(false);
        return documents.ConvertAll(document => read(new DocumentRow(document)));
    }
}
