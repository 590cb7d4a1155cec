using System.Data;
using System.Data.Common;

namespace Stakeout.Storage.Sql;

/// <summary>The reading and deleting that SQLite and PostgreSQL share. Values always travel as parameters.</summary>
internal abstract partial class SqlStore(TimeProvider time) : MonitorStore(time)
{
    /// <summary>What goes before a table's name: its schema and a dot, or nothing.</summary>
    protected abstract string Prefix { get; }

    /// <summary>Returns null when the store has not been created yet.</summary>
    protected abstract Task<DbConnection?> OpenExistingAsync(bool toDelete, CancellationToken cancellationToken);

    /// <summary>Begins a transaction that no write overlaps.</summary>
    protected abstract Task<DbTransaction> BeginExclusiveAsync(DbConnection connection, CancellationToken cancellationToken);

    /// <summary>Turns a time, a cost, or an array of strings or message ids, into what the driver takes.</summary>
    protected abstract object ToParameter(object value);

    /// <summary>The condition that a column is in the array parameter.</summary>
    protected abstract string IsIn(string column, string parameter, ColumnType type);

    protected sealed override async Task<List<RunRecord>> ReadRunsAsync(RunFilter filter, CancellationToken cancellationToken)
    {
        using var connection = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        List<object> values = [];
        var direction = filter.OldestFirst ? "ASC" : "DESC";
        var sql =
            $"SELECT * FROM {Prefix}runs WHERE {Condition(filter, values) ?? "true"} ORDER BY started_at {direction}, run_id {direction} LIMIT {filter.Limit} OFFSET {filter.Skip}";
        return connection is null
            ? []
            : await QueryAsync(connection, null, sql, [.. values], Rows.Run, cancellationToken).ConfigureAwait(false);
    }

    protected sealed override async Task<List<StepRecord>> ReadStepsAsync(
        List<RunRecord> runs,
        CancellationToken cancellationToken
    )
    {
        using var connection = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        if (connection is null)
        {
            return [];
        }

        // One snapshot, so that a deletion cannot come between the steps and their messages.
        using var snapshot = await BeginSnapshotAsync(connection, cancellationToken).ConfigureAwait(false);
        var byId = runs.ToDictionary(run => run.RunId);
        var sql = $"SELECT * FROM {Prefix}steps WHERE {IsIn("run_id", "@p0", ColumnType.Text)}";
        var rows = await QueryAsync(
                connection,
                snapshot,
                sql,
                [byId.Keys.ToArray()],
                row => WithIds(Rows.Step(row, byId[row.Text("run_id")!]), row),
                cancellationToken
            )
            .ConfigureAwait(false);
        Dictionary<(string?, long), RecordedMessage> messages = [];
        sql = $"SELECT * FROM {Prefix}messages WHERE message_scope = @p0 AND {IsIn("message_id", "@p1", ColumnType.MessageId)}";
        foreach (var scope in rows.Where(row => row.Scope is not null).GroupBy(row => row.Scope!))
        {
            object[] wanted = [scope.Key, scope.SelectMany(AllIds).Distinct().ToArray()];
            await QueryAsync(
                    connection,
                    snapshot,
                    sql,
                    wanted,
                    row => messages[(scope.Key, row.MessageIds("message_id")[0])] = Rows.Message(row),
                    cancellationToken
                )
                .ConfigureAwait(false);
        }

        return rows.ConvertAll(row =>
            row.Scope is null
                ? row.Step
                : row.Step with
                {
                    ModelCall = row.Step.ModelCall! with
                    {
                        InputMessages = [.. row.InputIds!.Select(id => Find(row, id))],
                        OutputMessages = [.. row.OutputIds!.Select(id => Find(row, id))],
                        ToolDefinitionsJson = row.ToolsId is { } tools ? Find(row, tools).Parts[0].Json : null,
                    },
                }
        );

        RecordedMessage Find(StepRow row, long id) =>
            messages.GetValueOrDefault((row.Scope, id)) ?? new("unknown", "[deleted from the store]");
    }

    protected virtual async Task<DbTransaction> BeginSnapshotAsync(
        DbConnection connection,
        CancellationToken cancellationToken
    ) => await connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellationToken).ConfigureAwait(false);

    protected sealed override async Task DeleteAsync(string[] runIds, CancellationToken cancellationToken)
    {
        using var connection = await OpenExistingAsync(toDelete: true, cancellationToken).ConfigureAwait(false);
        if (connection is null)
        {
            return;
        }

        // Exclusive: a writer that has found a message present must commit its step before that message can be judged unused.
        using var transaction = await BeginExclusiveAsync(connection, cancellationToken).ConfigureAwait(false);
        var ofRuns = IsIn("run_id", "@p0", ColumnType.Text);
        var inScopes = IsIn("message_scope", "@p0", ColumnType.Text);
        var touched = await Query($"DELETE FROM {Prefix}steps WHERE {ofRuns} RETURNING message_scope", [runIds], row =>
                row.Text("message_scope")
            )
            .ConfigureAwait(false);

        // A step's earlier revision may have stored messages that its last one no longer names, also before its thread was known.
        touched.AddRange(
            await Query(
                    $"DELETE FROM {Prefix}runs WHERE {ofRuns} RETURNING coalesce(thread_id, run_id) AS scope",
                    [runIds],
                    row => row.Text("scope")
                )
                .ConfigureAwait(false)
        );

        string[] scopes = [.. touched.OfType<string>().Union(runIds)];
        Dictionary<string, HashSet<long>> inUse = [];
        var sql =
            $"SELECT message_scope, input_message_ids, output_message_ids, tools_message_id FROM {Prefix}steps WHERE {inScopes}";
        await Query(sql, [scopes], row => NoteUse(WithIds(null!, row))).ConfigureAwait(false);
        await Query($"DELETE FROM {Prefix}messages WHERE {inScopes}", [scopes.Except(inUse.Keys).ToArray()], row => row)
            .ConfigureAwait(false);
        foreach (var (scope, ids) in inUse)
        {
            await Query(
                    $"DELETE FROM {Prefix}messages WHERE message_scope = @p0 AND NOT {IsIn("message_id", "@p1", ColumnType.MessageId)}",
                    [scope, ids.ToArray()],
                    row => row
                )
                .ConfigureAwait(false);
        }

        await transaction.CommitAsync(cancellationToken).ConfigureAwait(false);

        Task<List<T>> Query<T>(string statement, object[] values, Func<SqlRow, T> read) =>
            QueryAsync(connection, transaction, statement, values, read, cancellationToken);

        bool NoteUse(StepRow row)
        {
            (inUse[row.Scope!] = inUse.GetValueOrDefault(row.Scope!) ?? []).UnionWith(AllIds(row));
            return true;
        }
    }

    private static StepRow WithIds(StepRecord step, SqlRow row) =>
        new(
            step,
            row.Text("message_scope"),
            row.MessageIds("input_message_ids"),
            row.MessageIds("output_message_ids"),
            row.MessageIds("tools_message_id") is [var tools] ? tools : null
        );

    /// <summary>A SELECT to run before each query, in its transaction.</summary>
    protected virtual string? ReadPreamble => null;

    protected virtual int ReadTimeoutSeconds(int configured) => configured;

    private static IEnumerable<long> AllIds(StepRow row) =>
        row.InputIds!.Concat(row.OutputIds!).Concat(row.ToolsId is { } tools ? [tools] : []);

    private async Task<List<T>> QueryAsync<T>(
        DbConnection connection,
        DbTransaction? transaction,
        string sql,
        object[] values,
        Func<SqlRow, T> read,
        CancellationToken cancellationToken
    )
    {
        using var command = connection.CreateCommand();
        (command.CommandText, command.Transaction, command.CommandTimeout) = (
            ReadPreamble + sql,
            transaction,
            ReadTimeoutSeconds(command.CommandTimeout)
        );
        foreach (var (index, value) in values.Index())
        {
            var parameter = command.CreateParameter();
            (parameter.ParameterName, parameter.Value) = ($"@p{index}", ToParameter(value));
            command.Parameters.Add(parameter);
        }

        using var reader = await command.ExecuteReaderAsync(cancellationToken).ConfigureAwait(false);
        _ = ReadPreamble is not null && await reader.NextResultAsync(cancellationToken).ConfigureAwait(false);
        var (row, results) = (new SqlRow(reader), new List<T>());
        while (await reader.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            results.Add(read(row));
        }

        return results;
    }
}
