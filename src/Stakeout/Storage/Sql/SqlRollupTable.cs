using Stakeout.Storage.Rollups;

namespace Stakeout.Storage.Sql;

/// <summary>The rollups of a SQL store. A row with a claim is not finished.</summary>
internal sealed class SqlRollupTable(SqlSession session) : IRollupTable
{
    private readonly string _table = session.Layout.Rollups;

    public int MaxBytes => 64 * 1024 * 1024;

    /// <summary>
    /// The statement that deletes the rollups around some times, given their <see cref="PeriodLengths.KeysAround"/> and the
    /// earliest of them. A month's rollup that ends before that is spared.
    /// </summary>
    public static string DeleteAround(SqlLayout layout, string isAmongKeys, string earliest) =>
        $"DELETE FROM {layout.Rollups} WHERE {isAmongKeys} AND ends_at > {earliest}";

    public Task<List<Rollup>> ReadAsync(PeriodLength length, TimeRange[] ranges, Section[] sections)
    {
        var parameters = new SqlParameters();
        var isInRange = ranges.Select(range =>
        {
            var (start, end) = (parameters.Add(range.Start), parameters.Add(range.End));
            return $"(key_length = {(int)length} AND starts_at >= {start} AND starts_at < {end} AND ends_at <= {end})";
        });
        string[] columns = ["starts_at", "ends_at", "runs", .. sections.Select(Rollup.ColumnOf)];
        var sql =
            $"SELECT {string.Join(", ", columns)} FROM {_table} WHERE claim IS NULL AND ({string.Join(" OR ", isInRange)})";
        return session.QueryAsync(sql, parameters.Values, row => Rollup.Read(row, length, sections));
    }

    public Task ClaimAsync(Rollup[] rollups, long claim)
    {
        var parameters = new SqlParameters();
        var keys = parameters.Add(Array.ConvertAll(rollups, rollup => rollup.Key));
        var rows = rollups.Select(rollup =>
        {
            object[] values = [rollup.Key, (long)rollup.Length, rollup.Range.Start, rollup.Range.End, claim];
            return $"({string.Join(", ", values.Select(parameters.Add))})";
        });
        var sql = $"""
            DELETE FROM {_table} WHERE {session.IsIn("period", keys)};
            INSERT INTO {_table} (period, key_length, starts_at, ends_at, claim) VALUES {string.Join(", ", rows)}
            """;
        return session.InTransactionAsync(isExclusive: true, () => session.ExecuteAsync(sql, parameters.Values));
    }

    public Task PublishAsync(List<Rollup> rollups, long claim)
    {
        // One transaction for all, since in SQLite each waits its turn behind a whole batch of the writer's.
        return session.InTransactionAsync(isExclusive: false, PublishAllAsync);

        async Task PublishAllAsync()
        {
            foreach (var rollup in rollups)
            {
                await PublishUncommittedAsync(rollup, claim).ConfigureAwait(false);
            }
        }
    }

    public Task<List<RunFacts>> ReadRunsAsync(RunFilter filter)
    {
        var parameters = new SqlParameters();
        var sql = new SqlQueries(session.Dialect, session.Layout, filter, parameters).Runs(
            string.Join(", ", RunFacts.ColumnNames)
        );
        return session.QueryAsync(sql, parameters.Values, row => new RunFacts(row));
    }

    public Task<List<StepFacts>> ReadStepsAsync(string[] runIds, StepKind[] kinds)
    {
        var kindNames = string.Join(", ", kinds.Select(kind => $"'{kind.ToWireName()}'"));
        var sql = $"""
            SELECT {string.Join(", ", StepFacts.ColumnNames)} FROM {session.Dialect.RowsOfRuns(session.Layout.Steps, "@p0")}
            WHERE kind IN ({kindNames})
            """;
        return session.QueryAsync(sql, [runIds], row => new StepFacts(row));
    }

    private Task PublishUncommittedAsync(Rollup rollup, long claim)
    {
        var parameters = new SqlParameters();
        var sections = rollup.Sections.Select(section => $", {Rollup.ColumnOf(section.Key)} = {parameters.Add(section.Value)}");
        var sql = $"""
            UPDATE {_table} SET claim = NULL, runs = {parameters.Add(rollup.Runs)}{string.Concat(sections)}
            WHERE period = {parameters.Add(rollup.Key)} AND claim = {parameters.Add(claim)}
            """;
        return session.ExecuteAsync(sql, parameters.Values);
    }
}
