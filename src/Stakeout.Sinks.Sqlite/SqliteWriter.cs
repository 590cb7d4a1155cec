using Microsoft.Data.Sqlite;
using SQLitePCL;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Writes each batch in one transaction. After an exception it must be disposed, which rolls back.</summary>
internal sealed class SqliteWriter : IDisposable
{
    private const string KeepStored = "DO NOTHING";

    private readonly SqliteConnection _connection;
    private readonly long _messageKey;
    private readonly long _schemaChanges;
    private readonly SqliteStatement<RunRecord> _insertRun;
    private readonly SqliteStatement<RunRecord> _updateRun;
    private readonly SqliteStatement<RunRecord> _recomputeTotals;
    private readonly SqliteStatement<MessageRow> _findMessage;
    private readonly SqliteStatement<MessageRow> _insertMessage;
    private readonly SqliteStatement<StepRow> _upsertStep;
    private readonly SqliteSharedMessageWriter? _shared;

    public SqliteWriter(SqliteConnection connection)
    {
        _connection = connection;
        _schemaChanges = CountSchemaChanges();
        _messageKey = SqliteSchema.ReadMessageKey(connection);
        var layout = new SqlLayout(Prefix: "", SqliteSchema.ReadVersion(connection));
        _shared = layout.HasIndexes ? new SqliteSharedMessageWriter(connection) : null;

        // A trigger on this insert notes the run for the index of words, and deletes the rollups around it.
        _insertRun = PrepareInsert("runs", SqlRows.In(layout, SqlRows.RunColumns), onConflict: KeepStored);
        _updateRun = PrepareRunUpdate(SqlRows.In(layout, Columns.Run));
        _recomputeTotals = new(connection, SqlTotals.Recompute(prefix: "", "run_id = ?1"), Pick(Columns.Run, "run_id"));
        _findMessage = new(
            connection,
            $"SELECT 1 FROM {layout.Messages} WHERE message_scope = ?1 AND message_id = ?2",
            Pick(SqlRows.MessageColumns, "message_scope", "message_id")
        );
        _insertMessage = PrepareInsert(layout.Messages, SqlRows.MessageColumns, onConflict: KeepStored);
        _upsertStep = PrepareInsert("steps", SqlRows.StepColumns, onConflict: KeepNewerStep());
    }

    /// <inheritdoc cref="SqliteFile.HasMoved"/>
    public bool HasFileMoved => SqliteFile.HasMoved(_connection);

    /// <summary>Someone has made, altered or dropped a table since the writer was opened.</summary>
    public bool HasSchemaChanged => CountSchemaChanges() != _schemaChanges;

    public void Write(WriteSet records)
    {
        _connection.Execute("BEGIN IMMEDIATE");
        WriteUncommitted(records);
        _connection.Execute("COMMIT");
    }

    /// <summary>Within the caller's transaction.</summary>
    public void WriteUncommitted(WriteSet records)
    {
        records.LeaveOut(ReadErasures(records.Runs));
        var totals = WriteSet.TotalsByRun(records.Steps);
        var runsWithStaleTotals = WriteRuns(records.Runs, totals);
        WriteSteps(records.Steps);
        foreach (var run in runsWithStaleTotals)
        {
            _recomputeTotals.Run(run);
        }
    }

    public void Dispose()
    {
        _insertRun.Dispose();
        _updateRun.Dispose();
        _recomputeTotals.Dispose();
        _findMessage.Dispose();
        _insertMessage.Dispose();
        _upsertStep.Dispose();
        _shared?.Dispose();
        _ = raw.sqlite3_exec(_connection.Handle, "ROLLBACK");
        SqliteFile.EmptyLog(_connection);
        _connection.Dispose();
    }

    private static Column<T>[] Pick<T>(Column<T>[] columns, params string[] names) =>
        [.. names.Select(name => columns.Single(column => column.Name == name))];

    private static string Placeholders(int first, int count) =>
        string.Join(", ", Enumerable.Range(first, count).Select(number => $"?{number}"));

    private static string KeepNewerStep()
    {
        var changeable = SqlRows.StepColumns.Select(column => column.Name).Except(["run_id", "step_id"]);
        var assignments = string.Join(", ", changeable.Select(name => $"{name} = excluded.{name}"));
        return $"DO UPDATE SET {assignments} WHERE revision < excluded.revision";
    }

    private long CountSchemaChanges() => (long)_connection.Execute("PRAGMA schema_version")!;

    private Erasures ReadErasures(List<RunRecord> runs)
    {
        Dictionary<string, long> entries = [];
        if (_connection.Execute($"SELECT 1 FROM sqlite_schema WHERE name = '{Erasures.TableName}'") is null)
        {
            return new Erasures(entries);
        }

        const string Sql =
            $"SELECT subject, before_ticks FROM {Erasures.TableName} WHERE subject IN (SELECT value FROM json_each(@p0))";
        using var command = new SqliteCommand(Sql, _connection);
        command.Parameters.AddWithValue("@p0", SqliteDialect.Instance.ToParameter(Erasures.SubjectsOf(runs)));
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            entries[reader.GetString(0)] = reader.GetInt64(1);
        }

        return new Erasures(entries);
    }

    /// <summary>Returns the runs that were stored before and now get model calls.</summary>
    private List<RunRecord> WriteRuns(List<RunRecord> runs, Dictionary<string, RunTotals> totals)
    {
        List<RunRecord> withStaleTotals = [];
        foreach (var run in runs)
        {
            // All the steps of a run that is new to the store are in this batch.
            var isNew = _insertRun.Run(run with { Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None) });
            if (isNew)
            {
                continue;
            }

            _updateRun.Run(run);
            if (totals.ContainsKey(run.RunId))
            {
                withStaleTotals.Add(run);
            }
        }

        return withStaleTotals;
    }

    private void WriteSteps(List<StepRecord> steps)
    {
        var rows = new SqlRows(_messageKey);
        var written = steps.ConvertAll(rows.Convert).FindAll(_upsertStep.Run);
        if (written.Count < steps.Count)
        {
            // A repeat must not bring back the messages of a step whose content has expired.
            rows = new SqlRows(_messageKey);
            written.ForEach(row => rows.Convert(row.Step));
        }

        foreach (var message in rows.Messages)
        {
            // Most are a thread's resent history, and looking for one is cheaper than binding its text.
            if (!_findMessage.Run(message))
            {
                _insertMessage.Run(_shared is not null && message.IsWorthSharing ? _shared.Share(message) : message);
            }
        }
    }

    private SqliteStatement<T> PrepareInsert<T>(string table, Column<T>[] columns, string onConflict)
    {
        var values = Placeholders(first: 1, columns.Length);
        var sql = $"INSERT INTO {table} ({SqlRows.Names(columns)}) VALUES ({values}) ON CONFLICT {onConflict}";
        return new SqliteStatement<T>(_connection, sql, columns);
    }

    private SqliteStatement<RunRecord> PrepareRunUpdate(Column<RunRecord>[] ofRun)
    {
        // The id is ?1 and the revision ?2. All but the id are assigned.
        var leading = Pick(ofRun, "run_id", "revision");
        Column<RunRecord>[] columns = [.. leading, .. ofRun.Except(leading)];
        var assigned = columns[1..];
        var values = Placeholders(first: 2, assigned.Length);
        var sql = $"UPDATE runs SET ({SqlRows.Names(assigned)}) = ({values}) WHERE run_id = ?1 AND revision < ?2";
        return new SqliteStatement<RunRecord>(_connection, sql, columns);
    }
}
