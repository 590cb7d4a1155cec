namespace Stakeout.Storage.Sql;

/// <summary>Reads the steps of some runs, and puts back the messages that they share.</summary>
internal sealed class SqlStepReader(SqlSession session)
{
    private readonly Dictionary<(string Scope, long Id), RecordedMessage> _messages = [];

    public async Task<List<StepRecord>> ReadAsync(List<RunRecord> runs)
    {
        var runsById = runs.ToDictionary(run => run.RunId);
        var sql = $"SELECT * FROM {session.Prefix}steps WHERE {session.Dialect.IsIn("run_id", "@p0", ColumnType.Text)}";
        var steps = await session.QueryAsync(sql, [runsById.Keys.ToArray()], ReadStep).ConfigureAwait(false);
        foreach (var (scope, ids) in StoredMessageIds.ByScope(steps.Select(stored => stored.Ids)))
        {
            await LoadMessagesAsync(scope, ids).ConfigureAwait(false);
        }

        return steps.ConvertAll(stored => stored.Ids.PutBack(stored.Step, _messages));

        (StepRecord Step, StoredMessageIds Ids) ReadStep(SqlRow row) =>
            (Rows.Step(row, runsById[row.Text("run_id")!]), StoredMessageIds.Read(row));
    }

    private async Task LoadMessagesAsync(string scope, long[] ids)
    {
        var isWanted = session.Dialect.IsIn("message_id", "@p1", ColumnType.MessageId);
        var sql = $"SELECT * FROM {session.Prefix}messages WHERE message_scope = @p0 AND {isWanted}";
        foreach (var (id, message) in await session.QueryAsync(sql, [scope, ids], ReadMessage).ConfigureAwait(false))
        {
            _messages[(scope, id)] = message;
        }

        static (long Id, RecordedMessage Message) ReadMessage(SqlRow row) =>
            (row.MessageIds("message_id")[0], Rows.Message(row));
    }
}
