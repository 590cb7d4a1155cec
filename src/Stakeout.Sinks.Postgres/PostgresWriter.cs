using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;
using Revisions = System.Collections.Generic.Dictionary<string, long>;

namespace Stakeout.Sinks.Postgres;

/// <summary>
/// Writes one batch within the caller's transaction. It locks the batch's runs, which also guards their steps and totals, looks at what
/// is stored, copies in what is new and updates what is newer. A race for a new row ends in a unique violation and a retry.
/// </summary>
internal sealed class PostgresWriter(NpgsqlConnection connection, PostgresSchema schema, CancellationToken cancellationToken)
{
    private readonly string _runs = schema.Prefix + "runs";
    private readonly string _steps = schema.Prefix + "steps";
    private readonly string _messages = schema.Prefix + "messages";
    private readonly PostgresBulk _bulk = new(connection, mayCopy: !schema.Catalog.Guarded.Any(), cancellationToken);

    public async Task WriteAsync(WriteSet records)
    {
        records.LeaveOut(await ReadErasuresAsync(records.Runs).ConfigureAwait(false));
        var storedRuns = await LockRunsAsync(records.Runs).ConfigureAwait(false);
        var storedSteps = await ReadStoredStepsAsync(records.Steps, storedRuns).ConfigureAwait(false);

        var runs = records.Runs.FindAll(run => IsNewer(run, storedRuns));
        var steps = records.Steps.FindAll(step => IsNewer(step, storedSteps));
        var totals = WriteSet.TotalsByRun(steps);

        await WriteRunsAsync(runs, storedRuns, totals).ConfigureAwait(false);
        await WriteStepsAsync(steps, storedSteps).ConfigureAwait(false);
        await RecomputeTotalsAsync([.. totals.Keys.Where(storedRuns.ContainsKey)]).ConfigureAwait(false);
    }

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

    // Every writer locks in the order of ids, and so none deadlocks with another.
    private Task<Revisions> LockRunsAsync(List<RunRecord> runs)
    {
        var sql = $"SELECT run_id, revision FROM {_runs} WHERE run_id = ANY($1) ORDER BY run_id FOR NO KEY UPDATE";
        return ReadNumbersByIdAsync(sql, [runs.Select(run => run.RunId).ToArray()]);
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
            LATERAL (SELECT step_id, revision FROM {_steps} WHERE run_id = k.run_id AND step_id = k.step_id LIMIT 1) s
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

        await _bulk.InsertAsync(_runs, SqlRows.RunColumns, added).ConfigureAwait(false);
        await _bulk.UpdateAsync(_runs, Columns.Run, key: ["run_id"], changed).ConfigureAwait(false);
    }

    private async Task WriteStepsAsync(List<StepRecord> steps, Revisions stored)
    {
        var converter = new SqlRows(schema.MessageKey);
        var rows = steps.ConvertAll(converter.Convert);
        var added = rows.FindAll(row => !stored.ContainsKey(row.Step.StepId));
        var changed = rows.FindAll(row => stored.ContainsKey(row.Step.StepId));
        var newMessages = await WithoutStoredAsync(converter.Messages).ConfigureAwait(false);

        await _bulk.InsertAsync(_messages, SqlRows.MessageColumns, newMessages).ConfigureAwait(false);
        await _bulk.InsertAsync(_steps, SqlRows.StepColumns, added).ConfigureAwait(false);
        await _bulk.UpdateAsync(_steps, SqlRows.StepColumns, key: ["run_id", "step_id"], changed).ConfigureAwait(false);
    }

    /// <summary>Only ids cross the network for the history that a thread resends.</summary>
    private async Task<List<MessageRow>> WithoutStoredAsync(List<MessageRow> messages)
    {
        if (messages.Count == 0)
        {
            return messages;
        }

        var sql = $"""
            SELECT k.position FROM unnest($1, $2) WITH ORDINALITY AS k (scope, id, position),
            LATERAL (SELECT FROM {_messages} WHERE message_scope = k.scope AND message_id = k.id LIMIT 1) stored
            """;
        var scopes = messages.Select(message => message.Scope).ToArray();
        var ids = messages.Select(message => message.Id).ToArray();
        using var command = _bulk.CreateCommand(sql, [scopes, ids]);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        var isStored = new bool[messages.Count];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            var positionFromOne = reader.GetInt64(0);
            isStored[positionFromOne - 1] = true;
        }

        return [.. messages.Where((_, index) => !isStored[index])];
    }

    private async Task RecomputeTotalsAsync(string[] runIds)
    {
        if (runIds.Length == 0)
        {
            return;
        }

        using var command = _bulk.CreateCommand(SqlTotals.Recompute(schema.Prefix, "run_id = ANY($1)"), [runIds]);
        await command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
    }
}
