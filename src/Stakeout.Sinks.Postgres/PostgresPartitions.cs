using System.Globalization;
using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Makes and drops the partitions of a store that has them.</summary>
/// <remarks>
/// A run gets its partition by its start when it is first written, and keeps it. Its steps, messages and words go with it, so
/// that nothing outside a partition refers into it. Partitions are lists of one day each, and so never overlap, even when
/// processes differ on how many days one holds.
/// </remarks>
internal sealed class PostgresPartitions(SqlSession session)
{
    /// <summary>The partition of the words of shared messages, which is never dropped.</summary>
    public const long OfShared = 0;

    private const string Day = SqlLayout.PartitionColumn;

    private static readonly string[] Partitioned = ["runs", "steps", Tables.Messages, Tables.MessageUses, Tables.Words];

    private readonly SqlLayout _layout = session.Layout;

    /// <summary>The first day of the partition for a time. With seven days to each, that is a Monday.</summary>
    public static DateTimeOffset StartFor(DateTimeOffset time, int daysOfEach) =>
        new(time.UtcTicks - (time.UtcTicks % (daysOfEach * TimeSpan.TicksPerDay)), TimeSpan.Zero);

    public static long DayFor(DateTimeOffset time, int daysOfEach) =>
        long.Parse(StartFor(time, daysOfEach).ToString("yyyyMMdd", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    public static bool IsMissing(PostgresException error) =>
        error is { SqlState: PostgresErrorCodes.CheckViolation, Routine: "ExecFindPartition" };

    /// <summary>Within a transaction that no write overlaps.</summary>
    public async Task CreateAsync(IEnumerable<long> days)
    {
        await CreateIfMissingAsync(Tables.Words, [OfShared]).ConfigureAwait(false);
        foreach (var table in Partitioned)
        {
            await CreateIfMissingAsync(table, days).ConfigureAwait(false);
        }
    }

    /// <summary>Drops those all of whose runs the filter chooses, and returns how many runs they had.</summary>
    public async Task<long> DropAsync(RunFilter filter)
    {
        long dropped = 0;
        var lastDay = DayFor(filter.Query.Before ?? DateTimeOffset.MaxValue, daysOfEach: 1);
        var days = await ListAsync("runs").ConfigureAwait(false);
        try
        {
            foreach (var day in days.Where(day => day < lastDay).Order())
            {
                // Looked at twice, so that writers wait only for one that will go.
                if (await CountIfAllChosenAsync(day, filter).ConfigureAwait(false) is not null)
                {
                    await session.InTransactionAsync(isExclusive: true, () => DropIfAllChosenAsync(day)).ConfigureAwait(false);
                }
            }
        }
        catch (PostgresException e)
            when (e.SqlState is PostgresErrorCodes.LockNotAvailable or PostgresErrorCodes.InsufficientPrivilege)
        {
            // As during a backup. The caller deletes the rows, and a later pruning drops what is then empty.
        }

        return dropped;

        async Task DropIfAllChosenAsync(long day)
        {
            if (await CountIfAllChosenAsync(day, filter).ConfigureAwait(false) is { } runs)
            {
                await DropUncommittedAsync(day).ConfigureAwait(false);
                dropped += runs;
            }
        }
    }

    private string NameOf(string table, long day) => FormattableString.Invariant($"{_layout.Prefix}{table}_{day}");

    private async Task<List<long>> ListAsync(string table)
    {
        const string Sql = """
            SELECT substring(c.relname FROM '_(\d+)$')::bigint AS day FROM pg_catalog.pg_inherits
            JOIN pg_catalog.pg_class c ON c.oid = inhrelid WHERE inhparent = @p0::regclass AND c.relname ~ '_\d+$'
            """;
        return await session.QueryAsync(Sql, [_layout.Prefix + table], row => row.Integer("day")!.Value).ConfigureAwait(false);
    }

    // Attaching a table does not wait for those who read the others, as creating it in place would.
    private async Task CreateIfMissingAsync(string table, IEnumerable<long> days)
    {
        foreach (var day in days.Except(await ListAsync(table).ConfigureAwait(false)))
        {
            var sql = FormattableString.Invariant(
                $"""
                CREATE TABLE {NameOf(table, day)} (LIKE {_layout.Prefix}{table});
                ALTER TABLE {_layout.Prefix}{table} ATTACH PARTITION {NameOf(table, day)} FOR VALUES IN ({day})
                """
            );
            await session.ExecuteAsync(sql, []).ConfigureAwait(false);
        }
    }

    private async Task<long?> CountIfAllChosenAsync(long day, RunFilter filter)
    {
        var parameters = new SqlParameters();
        var isChosen = SqlRunConditions.Of(filter, session.Dialect, _layout, parameters);
        var sql = $"""
            SELECT count(*) AS total FROM {_layout.Runs} WHERE {Day} = {parameters.Add(day)}
            HAVING count(*) = count(*) FILTER (WHERE {isChosen})
            """;
        var counts = await session.QueryAsync(sql, parameters.Values, row => row.Integer("total")).ConfigureAwait(false);
        return counts.FirstOrDefault();
    }

    private async Task DropUncommittedAsync(long day)
    {
        var readUsed = $"SELECT DISTINCT message_id FROM {_layout.MessageUses} WHERE {Day} = @p0";
        var used = await session.QueryAsync(readUsed, [day], row => row.MessageIds("message_id")[0]).ConfigureAwait(false);

        // Waiting for a long read would hold up everyone who comes after.
        var sql = $"""
            DELETE FROM {_layout.Rollups} USING (
                SELECT min(started_at) AS first, max(started_at) AS last FROM {_layout.Runs} WHERE {Day} = @p0
            ) dropped WHERE starts_at <= last AND ends_at > first;
            DELETE FROM {_layout.Unindexed} waiting
            WHERE EXISTS (SELECT FROM {_layout.Runs} WHERE {Day} = @p0 AND run_id = waiting.run_id);
            SET LOCAL lock_timeout = '2s';
            DROP TABLE IF EXISTS {string.Join(", ", Partitioned.Select(table => NameOf(table, day)))}
            """;
        await session.ExecuteAsync(sql, [day]).ConfigureAwait(false);
        await new SqlSharedMessages(session).DeleteUnusedAsync([.. used]).ConfigureAwait(false);
    }
}
