using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;

namespace Stakeout.Sinks.Mongo;

/// <summary>Claims a database, and creates or mends its marker and indexes.</summary>
/// <remarks>
/// MongoDB brings a dropped collection back with the next write, bare and without an error, so every write looks first. Every
/// step may be repeated, so that many processes can do it at once. A marker of version 0 says that one of them has begun.
/// </remarks>
internal sealed class MongoSchema(MongoCollections collections, bool isCompact)
{
    private const string MarkerId = "schema";
    private const string VersionField = "version";

    public static readonly string[] IndexOfUnindexedRuns = [MongoWordTable.Indexed];

    private static readonly string[] ByTime = RunConditions.ByTime;

    private static readonly string[][] IndexesOfRuns =
    [
        ByTime,
        ["graph_id", .. ByTime],
        ["thread_id", .. ByTime],
        ["user_id", .. ByTime],
        ["status", .. ByTime],
        ["parent_run_id"],
        IndexOfUnindexedRuns,
    ];

    private readonly Part[] _shared =
    [
        new(collections.Runs, TellingField: "totals_revision", IndexesOfRuns),
        new(
            collections.Steps,
            TellingField: "start_seq",
            Indexes:
            [
                ["run_id", "kind"],
            ]
        ),
        new(
            collections.Events,
            TellingField: "step_id",
            Indexes:
            [
                ["run_id", "timestamp", "seq"],
            ]
        ),
    ];

    private readonly Part[] _derived =
    [
        new(
            collections.Rollups,
            TellingField: MongoRollupTable.KeyLength,
            Indexes:
            [
                [MongoRollupTable.KeyLength, MongoRollupTable.StartsAt],
            ]
        ),
        new(
            collections.Words,
            TellingField: MongoWordTable.Words,
            Indexes:
            [
                [MongoWordTable.Words],
                ["run_id"],
            ]
        ),
    ];

    private readonly Part[] _compact =
    [
        new(
            collections.Steps,
            TellingField: "start_seq",
            Indexes:
            [
                [MessageStore.Scope],
                [MessageStore.SharedIds],
            ]
        ),
        new(
            collections.Messages,
            TellingField: MessageStore.Scope,
            Indexes:
            [
                [MessageStore.Scope],
            ]
        ),
    ];

    /// <summary>This process has seen the store whole.</summary>
    public bool WasWhole { get; private set; }

    /// <summary>0 when Stakeout has not written here.</summary>
    public async Task<long> ReadVersionAsync(CancellationToken cancellationToken) =>
        await ReadMarkerAsync(cancellationToken).ConfigureAwait(false) ?? 0;

    /// <summary>Returns the version. A store of a newer one is left as it is.</summary>
    /// <param name="upgrades">False to leave a store of version 1 at that.</param>
    /// <param name="notice">Is told what was mended.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task<long> CompleteAsync(bool upgrades, Action<string> notice, CancellationToken cancellationToken)
    {
        var inspections = InspectAsync([.. _shared, .. _derived, .. isCompact ? _compact : []], cancellationToken);
        var marker = ReadMarkerAsync(cancellationToken);
        await Task.WhenAll(inspections, marker).ConfigureAwait(false);
        var version = await marker.ConfigureAwait(false) ?? 0;
        var states = await inspections.ConfigureAwait(false);
        if (version > MonitorStore.SchemaVersion)
        {
            return version;
        }

        var isDamaged = WasWhole;
        if (version == 0)
        {
            isDamaged |= await RequireOwnAsync(states, cancellationToken).ConfigureAwait(false);
            await WriteMarkerAsync(version: 0, cancellationToken).ConfigureAwait(false);
        }

        var wanted = version == 1 && !upgrades ? version : MonitorStore.SchemaVersion;
        var bare = Array.FindAll(states, state => !state.HasOwnIndex && (wanted > 1 || !_derived.Contains(state.Part)));

        // The compact layout's indexes are also missing when it has only just been turned on.
        var hasLostCollection = Array.Exists(bare, state => !_compact.Contains(state.Part));
        if (hasLostCollection && version != 1 && (isDamaged || version > 0))
        {
            // Before the indexes, which tell that it has been done.
            await new MongoIndexSession(collections, hasIndexes: true, notice, cancellationToken)
                .ResetAsync()
                .ConfigureAwait(false);
        }

        foreach (var part in bare.Select(state => state.Part))
        {
            var models = part.Indexes.Select(keys => new CreateIndexModel<BsonDocument>(Documents.Listing(keys)));
            await part.Collection.Indexes.CreateManyAsync(models, cancellationToken).ConfigureAwait(false);
        }

        if (version < wanted)
        {
            if (version == 1 || isDamaged)
            {
                await new MongoUpgrade(collections, cancellationToken).BeginAsync().ConfigureAwait(false);
            }

            await WriteMarkerAsync(MonitorStore.SchemaVersion, cancellationToken).ConfigureAwait(false);
        }

        if (isDamaged && (version == 0 || (version == wanted && bare.Length > 0)))
        {
            notice(
                "Found the store without its marker or indexes, as after a drop, and made them anew. What was dropped is gone."
            );
        }

        WasWhole = true;
        return wanted;
    }

    /// <summary>For a database without a store: tries what creating one needs, as far as that changes nothing.</summary>
    public async Task TryCreatingAsync(CancellationToken cancellationToken)
    {
        var states = await InspectAsync(_shared, cancellationToken).ConfigureAwait(false);
        await RequireOwnAsync(states, cancellationToken).ConfigureAwait(false);

        var nothing = Upsert.Below(MarkerId, VersionField, revision: 0);
        var update = new BsonDocument("$set", new BsonDocument(VersionField, 0));
        await collections.Schema.UpdateOneAsync(nothing, update, options: null, cancellationToken).ConfigureAwait(false);
    }

    private static Task<State[]> InspectAsync(Part[] parts, CancellationToken cancellationToken) =>
        Task.WhenAll(parts.Select(part => InspectAsync(part, cancellationToken)));

    // One index of its own is enough, since an operator may have dropped others on purpose.
    private static async Task<State> InspectAsync(Part part, CancellationToken cancellationToken)
    {
        try
        {
            using var cursor = await part.Collection.Indexes.ListAsync(cancellationToken).ConfigureAwait(false);
            var indexes = await cursor.ToListAsync(cancellationToken).ConfigureAwait(false);
            var hasOwn = indexes.Exists(index =>
                part.Indexes.Any(keys => index["key"].AsBsonDocument.Names.SequenceEqual(keys))
            );
            return new State(part, Exists: indexes.Count > 0, hasOwn);
        }
        catch (MongoCommandException)
        {
            // Where they may not or cannot be listed, they are left to an administrator.
            return new State(part, Exists: true, HasOwnIndex: true);
        }
    }

    private static Task<bool> HasDocumentAsync(Part part, bool withTellingField, CancellationToken cancellationToken)
    {
        var filter = new BsonDocument(part.TellingField, new BsonDocument("$exists", withTellingField));
        return part.Collection.Find(filter).Limit(1).AnyAsync(cancellationToken);
    }

    private static SinkException Foreign(Part part, string advice) =>
        new(
            $"The database already has a collection '{part.Collection.CollectionNamespace}' that is not Stakeout's, "
                + $"and was left as it is. Set MONGO_DB to a database of Stakeout's own.{advice}"
        );

    /// <summary>Returns whether there are documents of Stakeout's.</summary>
    private async Task<bool> RequireOwnAsync(State[] states, CancellationToken cancellationToken)
    {
        var hasOwnDocuments = false;
        var existing = Array.FindAll(states, state => state.Exists && _shared.Contains(state.Part));
        foreach (var part in existing.Select(state => state.Part))
        {
            if (await HasDocumentAsync(part, withTellingField: false, cancellationToken).ConfigureAwait(false))
            {
                throw Foreign(part, advice: "");
            }

            hasOwnDocuments |= await HasDocumentAsync(part, withTellingField: true, cancellationToken).ConfigureAwait(false);
        }

        // An empty one is the app's, unless another process has just claimed the database and is making it.
        var unexplained = hasOwnDocuments || WasWhole ? null : Array.Find(existing, state => !state.HasOwnIndex);
        if (unexplained is not null && await ReadMarkerAsync(cancellationToken).ConfigureAwait(false) is null)
        {
            const string Claim = $$"""db.stakeout_schema.insertOne({ _id: "{{MarkerId}}", {{VersionField}}: 0 })""";
            throw Foreign(unexplained.Part, $" If you made it for Stakeout, say so with: {Claim}");
        }

        return hasOwnDocuments;
    }

    private async Task<long?> ReadMarkerAsync(CancellationToken cancellationToken)
    {
        var query = collections.Schema.Find(new BsonDocument("_id", MarkerId));
        var marker = await query.FirstOrDefaultAsync(cancellationToken).ConfigureAwait(false);
        return marker?[VersionField].ToInt64();
    }

    private Task WriteMarkerAsync(int version, CancellationToken cancellationToken)
    {
        var marker = new BsonDocument { ["_id"] = MarkerId, [VersionField] = version };
        return collections.Schema.UpsertAsync([Upsert.IfNewer(marker, VersionField)], cancellationToken);
    }

    /// <summary>A collection, a field that each of Stakeout's documents in it has, and its indexes.</summary>
    private sealed record Part(IMongoCollection<BsonDocument> Collection, string TellingField, string[][] Indexes);

    private sealed record State(Part Part, bool Exists, bool HasOwnIndex);
}
