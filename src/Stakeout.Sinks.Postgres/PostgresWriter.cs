using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Rollups;
using Stakeout.Storage.Sql;
using Revisions = System.Collections.Generic.Dictionary<string, long>;

namespace Stakeout.Sinks.Postgres;

/// <summary>
/// Writes one batch within the caller's transaction. It locks the batch's runs, which also guards their steps and totals, looks at what
/// is stored, copies in what is new and updates what is newer. A race for a new row ends in a unique violation and a retry.
/// </summary>
internal sealed class PostgresWriter(NpgsqlConnection connection, PostgresSchema schema, CancellationToken cancellationToken)
{
    private readonly SqlLayout _layout = schema.Layout;
    private readonly PostgresBulk _bulk = new(connection, mayCopy: !schema.Catalog.Guarded.Any(), cancellationToken);

    // By run, in a partitioned store.
    private readonly Dictionary<string, long> _days = [];

    // Of the runs as they were stored.
    private readonly List<(string RunId, DateTimeOffset Time)> _starts = [];

    /// <summary>How many days a new partition holds.</summary>
    public int PartitionDays { get; init; } = 1;

    private string[] DayInKey => _layout.IsPartitioned ? [SqlLayout.PartitionColumn] : [];

    public async Task WriteAsync(WriteSet records)
    {
        records.LeaveOut(await ReadErasuresAsync(records.Runs).ConfigureAwait(false));
        await MarkUnindexedAsync(records.Runs).ConfigureAwait(false);
        var storedRuns = await LockRunsAsync(records.Runs).ConfigureAwait(false);
        var storedSteps = await ReadStoredStepsAsync(records.Steps, storedRuns).ConfigureAwait(false);

        var runs = records.Runs.FindAll(run => IsNewer(run, storedRuns));
        var steps = records.Steps.FindAll(step => IsNewer(step, storedSteps));
        var totals = WriteSet.TotalsByRun(steps);

        await WriteRunsAsync(runs, storedRuns, totals).ConfigureAwait(false);
        await WriteStepsAsync(steps, storedSteps).ConfigureAwait(false);
        await RecomputeTotalsAsync([.. totals.Keys.Where(storedRuns.ContainsKey)]).ConfigureAwait(false);
        await DeleteRollupsAsync(runs, steps).ConfigureAwait(false);
    }

    private static string[] IdsOf(List<RunRecord> runs) => [.. runs.Select(run => run.RunId)];

    private static bool IsNewer(MonitorRecord record, Revisions stored) =>
        !stored.TryGetValue(record.Key, out var revision) || record.Revision > revision;

    private async Task<Erasures> ReadErasuresAsync(List<RunRecord> runs)
    {
        if (!schema.Catalog.Has(Erasures.TableName))
        {
            return new Erasures([]);
        }

        var sql = $"SELECT subject, before_ticks FROM {schema.Prefix}{Erasures.TableName} WHERE subject = ANY($1)";
        return new Erasures(await ReadNumbersByIdAsync(sql, [Erasures.SubjectsOf(runs)]).ConfigureAwait(false));
    }

    // In a partitioned store no key keeps a run from being added to two partitions, but this row does: a second writer of the
    // run waits here, and then finds it.
    private Task MarkUnindexedAsync(List<RunRecord> runs)
    {
        var sql = SqlWordTable.MarkUnindexed(_layout, PostgresDialect.Instance, "SELECT unnest($1) AS run_id");
        return _layout.IsFirstVersion ? Task.CompletedTask : _bulk.ExecuteAsync(sql, [IdsOf(runs)]);
    }

    // Every writer locks in the order of ids, and so none deadlocks with another.
    private async Task<Revisions> LockRunsAsync(List<RunRecord> runs)
    {
        var day = _layout.IsPartitioned ? SqlLayout.PartitionColumn : "0::bigint";
        var sql = $"""
            SELECT run_id, revision, started_at, {day} FROM {_layout.Runs} WHERE run_id = ANY($1) ORDER BY run_id FOR NO KEY UPDATE
            """;
        using var command = _bulk.CreateCommand(sql, [IdsOf(runs)]);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        Revisions revisions = [];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            var runId = reader.GetString(0);
            revisions[runId] = reader.GetInt64(1);
            _starts.Add((runId, new DateTimeOffset(reader.GetDateTime(2).ToUniversalTime())));
            _days[runId] = reader.GetInt64(3);
        }

        runs.ForEach(run =>
            _days.TryAdd(run.RunId, _layout.IsPartitioned ? PostgresPartitions.DayFor(run.StartedAt, PartitionDays) : 0)
        );
        return revisions;
    }

    private Task<Revisions> ReadStoredStepsAsync(List<StepRecord> steps, Revisions storedRuns)
    {
        var ofStoredRuns = steps.FindAll(step => storedRuns.ContainsKey(step.RunId));
        if (ofStoredRuns.Count == 0)
        {
            return Task.FromResult(new Revisions());
        }

        var sql = $"""
            SELECT s.step_id, s.revision FROM unnest($1, $2) AS k (run_id, step_id),
            LATERAL (SELECT step_id, revision FROM {_layout.Steps} WHERE run_id = k.run_id AND step_id = k.step_id LIMIT 1) s
            """;
        var runIds = ofStoredRuns.Select(step => step.RunId).ToArray();
        var stepIds = ofStoredRuns.Select(step => step.StepId).ToArray();
        return ReadNumbersByIdAsync(sql, [runIds, stepIds]);
    }

    private async Task<Revisions> ReadNumbersByIdAsync(string sql, Array[] values)
    {
        using var command = _bulk.CreateCommand(sql, values);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        Revisions revisions = [];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            revisions[reader.GetString(0)] = reader.GetInt64(1);
        }

        return revisions;
    }

    private async Task WriteRunsAsync(List<RunRecord> runs, Revisions stored, Dictionary<string, RunTotals> totals)
    {
        // All the steps of a run that is new to the store are in this batch.
        var added = runs.Where(run => !stored.ContainsKey(run.RunId))
            .OrderBy(run => run.RunId, StringComparer.Ordinal)
            .Select(run => run with { Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None) })
            .ToList();
        var changed = runs.FindAll(run => stored.ContainsKey(run.RunId));

        var all = WithDay(SqlRows.In(_layout, SqlRows.RunColumns), run => run.RunId);
        var changeable = WithDay(SqlRows.In(_layout, Columns.Run), run => run.RunId);
        await _bulk.InsertAsync(_layout.Runs, all, added).ConfigureAwait(false);
        await _bulk.UpdateAsync(_layout.Runs, changeable, key: ["run_id", .. DayInKey], changed).ConfigureAwait(false);
    }

    private async Task WriteStepsAsync(List<StepRecord> steps, Revisions stored)
    {
        var converter = new SqlRows(schema.MessageKey);
        var rows = steps.ConvertAll(step => converter.Convert(step, ScopeSuffixOf(step)));
        var added = rows.FindAll(row => !stored.ContainsKey(row.Step.StepId));
        var changed = rows.FindAll(row => stored.ContainsKey(row.Step.StepId));

        var columns = WithDay(SqlRows.StepColumns, row => row.Step.RunId);
        await new PostgresMessageWriter(_bulk, _layout, cancellationToken).WriteAsync(converter.Messages).ConfigureAwait(false);
        await _bulk.InsertAsync(_layout.Steps, columns, added).ConfigureAwait(false);
        await _bulk.UpdateAsync(_layout.Steps, columns, key: ["run_id", "step_id", .. DayInKey], changed).ConfigureAwait(false);
    }

    private string ScopeSuffixOf(StepRecord step) =>
        _layout.IsPartitioned ? PostgresMessageWriter.ScopeSuffix(_days[step.RunId]) : "";

    private Column<T>[] WithDay<T>(Column<T>[] columns, Func<T, string> runIdOf) =>
        _layout.IsPartitioned
            ? [.. columns, new(SqlLayout.PartitionColumn, ColumnType.Integer, row => _days[runIdOf(row)])]
            : columns;

    // Last, so that a rollup's row is held for the shortest time. A period that is still being written has none.
    private Task DeleteRollupsAsync(List<RunRecord> runs, List<StepRecord> steps)
    {
        HashSet<string> changed = [.. IdsOf(runs), .. steps.Select(step => step.RunId)];
        List<DateTimeOffset> times =
        [
            .. _starts.Where(start => changed.Contains(start.RunId)).Select(start => start.Time),
            .. runs.Select(run => run.StartedAt.ToUniversalTime()),
        ];
        if (_layout.IsFirstVersion || times.Count == 0)
        {
            return Task.CompletedTask;
        }

        var sql = SqlRollupTable.DeleteAround(_layout, "period = ANY($1)", earliest: "($2)[1]");
        return _bulk.ExecuteAsync(sql, [PeriodLengths.KeysAround(times), new[] { times.Min() }]);
    }

    private Task RecomputeTotalsAsync(string[] runIds) =>
        runIds.Length == 0
            ? Task.CompletedTask
            : _bulk.ExecuteAsync(SqlTotals.Recompute(schema.Prefix, "run_id = ANY($1)"), [runIds]);
}
