using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Rollups;

namespace Stakeout.Sinks.Mongo;

/// <summary>The rollups of a MongoDB store. A document with a claim is not finished.</summary>
/// <remarks>
/// No transaction ties a write to the deletion of its rollups. So a write deletes them before, in case it is cut short, and again
/// afterwards, in case one was made meanwhile.
/// </remarks>
internal sealed class MongoRollupTable(MongoCollections collections, CancellationToken cancellationToken) : IRollupTable
{
    public const string KeyLength = "key_length";
    public const string StartsAt = "starts_at";

    private const string EndsAt = "ends_at";
    private const string Claim = "claim";

    // Base64 makes four characters of three bytes.
    public int MaxBytes => Documents.MaxBytes / 4 * 3;

    /// <summary>Lists these fields, and with a start its microseconds.</summary>
    public static BsonDocument WithTime(IEnumerable<string> fields) =>
        Documents.Listing(fields.Append("started_at" + Documents.MicrosecondsSuffix));

    /// <summary>When those of these runs started that are stored.</summary>
    public async Task<List<DateTimeOffset>> ReadStartsAsync(IEnumerable<string> runIds)
    {
        var query = collections.Runs.Find(MongoCollections.In("_id", runIds)).Project(WithTime(["started_at"]));
        var runs = await query.ToListAsync(cancellationToken).ConfigureAwait(false);
        return runs.ConvertAll(run => new DocumentRow(run).Time("started_at")!.Value);
    }

    public async Task DeleteAroundAsync(List<DateTimeOffset> times)
    {
        if (times.Count > 0)
        {
            var isAround = MongoCollections.In("_id", PeriodLengths.KeysAround(times)).Add(EndsAt, Compare("$gt", times.Min()));
            await collections.Rollups.DeleteManyAsync(isAround, cancellationToken).ConfigureAwait(false);
        }
    }

    public async Task<List<Rollup>> ReadAsync(PeriodLength length, TimeRange[] ranges, Section[] sections)
    {
        var isInRange = ranges.Select(range => new BsonDocument
        {
            [KeyLength] = (int)length,
            [StartsAt] = Compare("$gte", range.Start).AddRange(Compare("$lt", range.End)),
            [EndsAt] = Compare("$lte", range.End),
        });
        var filter = new BsonDocument { ["$or"] = new BsonArray(isInRange), [Claim] = new BsonDocument("$exists", false) };
        var fields = Documents.Listing([StartsAt, EndsAt, "runs", .. sections.Select(Rollup.ColumnOf)]);
        var found = await collections.Rollups.Find(filter).Project(fields).ToListAsync(cancellationToken).ConfigureAwait(false);

        // A date has only milliseconds, so a range may begin just after the rollup that it seems to begin with.
        var rollups = found.Select(document => Rollup.Read(new DocumentRow(document), length, sections));
        return [.. rollups.Where(rollup => ranges.Any(range => range.Contains(rollup.Range.Start)))];
    }

    public Task ClaimAsync(Rollup[] rollups, long claim)
    {
        List<WriteModel<BsonDocument>> writes = [];
        foreach (var rollup in rollups)
        {
            var empty = new BsonDocument
            {
                ["_id"] = rollup.Key,
                [KeyLength] = (int)rollup.Length,
                [StartsAt] = Documents.Date(rollup.Range.Start),
                [EndsAt] = Documents.Date(rollup.Range.End),
                [Claim] = ClaimText(claim),
            };
            writes.Add(new ReplaceOneModel<BsonDocument>(new BsonDocument("_id", rollup.Key), empty) { IsUpsert = true });
        }

        return collections.Rollups.WriteAllAsync(writes, cancellationToken);
    }

    public Task PublishAsync(List<Rollup> rollups, long claim) =>
        collections.Rollups.WriteAllAsync(rollups.ConvertAll(rollup => Publication(rollup, claim)), cancellationToken);

    public async Task<List<RunFacts>> ReadRunsAsync(RunFilter filter)
    {
        var query = collections.Runs.Find(RunConditions.Of(filter)).Sort(RunConditions.Order(filter)).Limit(filter.Limit);
        var runs = await query.Project(WithTime(RunFacts.ColumnNames)).ToListAsync(cancellationToken).ConfigureAwait(false);
        return runs.ConvertAll(run => new RunFacts(new DocumentRow(run)));
    }

    public async Task<List<StepFacts>> ReadStepsAsync(string[] runIds, StepKind[] kinds)
    {
        var isOfKinds = MongoCollections.In("kind", kinds.Select(kind => kind.ToWireName()));
        var query = collections.Steps.Find(MongoCollections.In("run_id", runIds).AddRange(isOfKinds));
        var steps = await query.Project(WithTime(StepFacts.ColumnNames)).ToListAsync(cancellationToken).ConfigureAwait(false);
        return steps.ConvertAll(step => new StepFacts(new DocumentRow(step)));
    }

    // As text, which no shell or tool rounds as it copies the database.
    private static WriteModel<BsonDocument> Publication(Rollup rollup, long claim)
    {
        var values = new BsonDocument(
            rollup.Sections.Select(section => new BsonElement(
                Rollup.ColumnOf(section.Key),
                Convert.ToBase64String(section.Value)
            ))
        );
        var update = new BsonDocument { ["$set"] = values.Add("runs", rollup.Runs), ["$unset"] = new BsonDocument(Claim, "") };
        var isStillClaimed = new BsonDocument { ["_id"] = rollup.Key, [Claim] = ClaimText(claim) };
        return new UpdateOneModel<BsonDocument>(isStillClaimed, update);
    }

    private static string ClaimText(long claim) => FormattableString.Invariant($"{claim}");

    private static BsonDocument Compare(string comparison, DateTimeOffset time) => new(comparison, Documents.Date(time));
}
