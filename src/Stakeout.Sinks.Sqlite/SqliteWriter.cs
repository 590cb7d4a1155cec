using Microsoft.Data.Sqlite;
using Stakeout.Storage;
using Stakeout.Storage.Sql;

namespace Stakeout.Sinks.Sqlite;

/// <summary>Writes each batch in one transaction. After an exception it must be disposed, which rolls back.</summary>
internal sealed class SqliteWriter(SqliteConnection connection, long messageKey) : IDisposable
{
    private readonly SqliteStatement<RunRecord> _insertRun = Insert(connection, "runs", SqlRows.RunColumns, "DO NOTHING");
    private readonly SqliteStatement<RunRecord> _updateRun = new(
        connection,
        $"UPDATE runs SET ({SqlRows.Names(Columns.Run[1..])}) = ({Placeholders(2, Columns.Run.Length)}) WHERE run_id = ?1 AND revision < ?2",
        Columns.Run
    );
    private readonly SqliteStatement<RunRecord> _recomputeTotals = new(
        connection,
        SqlStore.RecomputeTotals("", "= ?1"),
        Columns.Run[..1]
    );
    private readonly SqliteStatement<MessageRow> _findMessage = new(
        connection,
        "SELECT 1 FROM messages WHERE message_scope = ?1 AND message_id = ?2",
        SqlRows.MessageColumns[..2]
    );
    private readonly SqliteStatement<MessageRow> _insertMessage = Insert(
        connection,
        "messages",
        SqlRows.MessageColumns,
        "DO NOTHING"
    );
    private readonly SqliteStatement<StepRow> _upsertStep = Insert(
        connection,
        "steps",
        SqlRows.StepColumns,
        $"DO UPDATE SET {string.Join(", ", SqlRows.StepColumns.Select(c => c.Name).Except(["run_id", "step_id"]).Select(c => $"{c} = excluded.{c}"))} WHERE revision < excluded.revision"
    );

    public void Write(WriteSet records)
    {
        var rows = new SqlRows(messageKey);
        var totals = WriteSet.TotalsByRun(records.Steps);
        List<RunRecord> toRecompute = [];
        connection.Execute("BEGIN IMMEDIATE");
        foreach (var run in records.Runs)
        {
            // All the steps of a run that is new to the store are in this batch.
            if (!_insertRun.Run(run with { Totals = totals.GetValueOrDefault(run.RunId, RunTotals.None) }))
            {
                _updateRun.Run(run);
                toRecompute.AddRange(totals.ContainsKey(run.RunId) ? [run] : []);
            }
        }

        records.Steps.ForEach(step => _upsertStep.Run(rows.Convert(step)));
        foreach (var message in rows.Messages.Where(message => !_findMessage.Run(message)))
        {
            _insertMessage.Run(message);
        }

        toRecompute.ForEach(run => _recomputeTotals.Run(run));
        connection.Execute("COMMIT");
    }

    public void Dispose()
    {
        foreach (
            var disposable in new IDisposable[]
            {
                _insertRun,
                _updateRun,
                _recomputeTotals,
                _findMessage,
                _insertMessage,
                _upsertStep,
                connection,
            }
        )
        {
            disposable.Dispose();
        }
    }

    private static SqliteStatement<T> Insert<T>(
        SqliteConnection connection,
        string table,
        Column<T>[] columns,
        string onConflict
    ) =>
        new(
            connection,
            $"INSERT INTO {table} ({SqlRows.Names(columns)}) VALUES ({Placeholders(1, columns.Length)}) ON CONFLICT {onConflict}",
            columns
        );

    private static string Placeholders(int first, int last) =>
        string.Join(", ", Enumerable.Range(first, last - first + 1).Select(i => $"?{i}"));
}
