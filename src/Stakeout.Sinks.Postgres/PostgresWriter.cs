using Npgsql;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Postgres;

/// <summary>
/// Writes one batch in one transaction. It locks the batch's runs, which also guards their steps and totals, looks at what
/// is stored, copies in what is new and updates what is newer. A race for a new row ends in a unique violation and a retry.
/// </summary>
internal sealed class PostgresWriter(NpgsqlConnection connection, PostgresSchema schema, CancellationToken cancellationToken)
{
    private readonly string _prefix = schema.Prefix;
    private readonly PostgresBulk _bulk = new(connection, cancellationToken);

    public async Task WriteAsync(WriteSet records)
    {
        using var transaction = await connection
            .BeginTransactionAsync(System.Data.IsolationLevel.ReadCommitted, cancellationToken)
            .ConfigureAwait(false);
        using (
            var begin = new NpgsqlCommand(
                $"{PostgresSchema.AbandonIfIdle}; SELECT pg_advisory_xact_lock_shared({schema.WriteLock})",
                connection
            )
        )
        {
            await begin.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        }

        var storedRuns = await RevisionsAsync(
                $"SELECT run_id, revision FROM {_prefix}runs WHERE run_id = ANY($1) ORDER BY run_id FOR NO KEY UPDATE",
                Ids(records.Runs, r => r.RunId)
            )
            .ConfigureAwait(false);
        var ofStoredRuns = records.Steps.FindAll(step => storedRuns.ContainsKey(step.RunId));
        var storedSteps =
            ofStoredRuns.Count == 0
                ? []
                : await RevisionsAsync(
                        $"SELECT s.step_id, s.revision FROM unnest($1, $2) AS k (run_id, step_id), LATERAL (SELECT step_id, revision FROM {_prefix}steps WHERE run_id = k.run_id AND step_id = k.step_id LIMIT 1) s",
                        Ids(ofStoredRuns, s => s.RunId),
                        Ids(ofStoredRuns, s => s.StepId)
                    )
                    .ConfigureAwait(false);

        var rows = new SqlRows(schema.MessageKey);
        var steps = records
            .Steps.Where(step => IsNewer(step, storedSteps))
            .Select(rows.Convert)
            .ToLookup(row => storedSteps.ContainsKey(row.Step.StepId));

        // All the steps of a run that is new to the store are in this batch.
        var totals = WriteSet.TotalsByRun(steps.SelectMany(group => group).Select(row => row.Step));
        var runs = records.Runs.Where(run => IsNewer(run, storedRuns)).ToLookup(run => storedRuns.ContainsKey(run.RunId));
        await _bulk
            .CopyAsync(
                _prefix + "runs",
                SqlRows.RunColumns,
                [
                    .. runs[false]
                        .OrderBy(r => r.RunId, StringComparer.Ordinal)
                        .Select(run => run with { Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None) }),
                ]
            )
            .ConfigureAwait(false);
        await _bulk.UpdateAsync(_prefix + "runs", Columns.Run, ["run_id"], [.. runs[true]]).ConfigureAwait(false);
        await _bulk
            .CopyAsync(_prefix + "messages", SqlRows.MessageColumns, await MissingAsync(rows.Messages).ConfigureAwait(false))
            .ConfigureAwait(false);
        await _bulk.CopyAsync(_prefix + "steps", SqlRows.StepColumns, [.. steps[false]]).ConfigureAwait(false);
        await _bulk
            .UpdateAsync(_prefix + "steps", SqlRows.StepColumns, ["run_id", "step_id"], [.. steps[true]])
            .ConfigureAwait(false);
        if (totals.Keys.Where(storedRuns.ContainsKey).ToArray() is { Length: > 0 } changed)
        {
            using var recompute = _bulk.Command(SqlStore.RecomputeTotals(_prefix, "= ANY($1)"), changed);
            await recompute.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        }

        await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);
    }

    private static string[] Ids<T>(List<T> records, Converter<T, string> id) => [.. records.ConvertAll(id)];

    private static bool IsNewer(MonitorRecord record, Dictionary<string, long> stored) =>
        record.Revision > stored.GetValueOrDefault(record.Key, -1);

    private async Task<Dictionary<string, long>> RevisionsAsync(string sql, params Array[] arrays)
    {
        using var command = _bulk.Command(sql, arrays);
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        Dictionary<string, long> revisions = [];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            revisions[reader.GetString(0)] = reader.GetInt64(1);
        }

        return revisions;
    }

    /// <summary>Only ids cross the network for the history that a thread resends.</summary>
    private async Task<List<MessageRow>> MissingAsync(List<MessageRow> messages)
    {
        if (messages.Count == 0)
        {
            return messages;
        }

        using var command = _bulk.Command(
            $"""
            SELECT k.position FROM unnest($1, $2) WITH ORDINALITY AS k (scope, id, position),
            LATERAL (SELECT FROM {_prefix}messages WHERE message_scope = k.scope AND message_id = k.id LIMIT 1) stored
            """,
            Ids(messages, m => m.Scope),
            messages.Select(m => m.Id).ToArray()
        );
        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        var isStored = new bool[messages.Count];
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            isStored[reader.GetInt64(0) - 1] = true;
        }

        return [.. messages.Where((_, index) => !isStored[index])];
    }
}
