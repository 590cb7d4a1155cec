using Stakeout.Storage.Words;
using MessageKey = (string Scope, long Id);

namespace Stakeout.Storage.Sql;

/// <summary>Reads what a search looks at in some runs, without the history that they resend.</summary>
internal sealed class SqlTextReader(SqlSession session)
{
    private readonly SqlLayout _layout = session.Layout;
    private readonly Dictionary<string, RunTexts> _runs = [];
    private readonly Dictionary<string, string> _runsBefore = [];

    /// <summary>A query for the id of the run beside <c>r</c> in its thread, within its partition.</summary>
    public static string Neighbour(SqlLayout layout, bool isEarlier)
    {
        var (comparison, direction) = isEarlier ? ("<", "DESC") : (">", "ASC");
        var isInPartition = layout.IsPartitioned ? $"AND n.{SqlLayout.PartitionColumn} = r.{SqlLayout.PartitionColumn}" : "";
        return $"""
            SELECT n.run_id FROM {layout.Runs} n
            WHERE n.thread_id = r.thread_id AND (n.started_at, n.run_id) {comparison} (r.started_at, r.run_id) {isInPartition}
            ORDER BY n.started_at {direction}, n.run_id {direction} LIMIT 1
            """;
    }

    public async Task<List<RunTexts>> ReadAsync(string[] runIds)
    {
        await ReadRunsAsync(runIds).ConfigureAwait(false);
        var calls = await ReadStepsAsync().ConfigureAwait(false);
        var said = _runs.Keys.ToDictionary(
            id => id,
            id => NewMessages.Of(calls[id], calls[_runsBefore.GetValueOrDefault(id, "")])
        );
        var leading = _runs.Keys.ToDictionary(id => id, id => NewMessages.Leading(calls[id]).ToList());

        HashSet<MessageKey> wanted = [.. said.Values.SelectMany(keys => keys), .. leading.Values.SelectMany(keys => keys)];
        var messages = await ReadMessagesAsync(wanted).ConfigureAwait(false);
        var shared = await ReadSharedAsync(messages).ConfigureAwait(false);
        foreach (var (runId, run) in _runs)
        {
            var instructions = leading[runId].Where(key => messages.GetValueOrDefault(key) is { IsInstruction: true });
            foreach (var key in said[runId].Union(instructions))
            {
                if (shared.TryGetValue(key.Id, out var text))
                {
                    run.Shared[key.Id] = text;
                }
                else if (messages.TryGetValue(key, out var message))
                {
                    run.Own.Add(message.Content);
                }
            }
        }

        return [.. _runs.Values];
    }

    private static CallMessages<MessageKey> CallOf(StoredMessageIds ids) =>
        new(Array.ConvertAll(ids.Inputs, id => (ids.Scope!, id)), Array.ConvertAll(ids.Outputs, id => (ids.Scope!, id)));

    private Task<List<bool>> ReadRunsAsync(string[] runIds)
    {
        var sql = $"""
            SELECT {string.Join(", ", [.. RunTexts.RunColumns, .. RunTexts.RunJsonColumns])},
                ({Neighbour(_layout, isEarlier: true)}) AS run_before
            FROM {session.Dialect.RowsOfRuns(_layout.Runs, "@p0")}
            """;
        return session.QueryAsync(sql, [runIds], row =>
        {
            var run = new RunTexts(row.Text("run_id")!);
            run.AddRun(row);
            _runs[run.RunId] = run;
            return row.Text("run_before") is { } before && _runsBefore.TryAdd(run.RunId, before);
        });
    }

    /// <summary>Returns the model calls of the runs and of those before them, by run.</summary>
    private async Task<ILookup<string, CallMessages<MessageKey>>> ReadStepsAsync()
    {
        string[] columns = ["run_id", StoredMessageIds.ColumnNames, .. RunTexts.StepColumns, .. RunTexts.StepJsonColumns];
        var sql = $"SELECT {string.Join(", ", columns)} FROM {session.Dialect.RowsOfRuns(_layout.Steps, "@p0")}";
        var steps = await session
            .QueryAsync(sql, [_runs.Keys.Union(_runsBefore.Values).ToArray()], ReadStep)
            .ConfigureAwait(false);
        return steps.Where(step => step.Ids is not null).ToLookup(step => step.RunId, step => CallOf(step.Ids!));

        (string RunId, StoredMessageIds? Ids) ReadStep(SqlRow row)
        {
            var runId = row.Text("run_id")!;
            _runs.GetValueOrDefault(runId)?.AddStep(row);
            return (runId, row.Text("message_scope") is null ? null : StoredMessageIds.Read(row));
        }
    }

    private async Task<Dictionary<MessageKey, Message>> ReadMessagesAsync(HashSet<MessageKey> keys)
    {
        var parameters = new SqlParameters();
        var wanted = session.Dialect.MessageKeys(keys, parameters);
        var rows = session.Dialect.LookUp(wanted, _layout.Messages, "r.message_scope = k.scope AND r.message_id = k.id");
        var sql = $"SELECT message_scope, message_id, role, content FROM {rows}";
        var messages = await session.QueryAsync(sql, parameters.Values, ReadMessage).ConfigureAwait(false);
        return messages.ToDictionary();

        static (MessageKey, Message) ReadMessage(SqlRow row)
        {
            var message = new Message(RunTexts.InstructionRoles.Contains(row.Text("role")), row.Text("content")!);
            return ((row.Text("message_scope")!, row.MessageIds("message_id")[0]), message);
        }
    }

    private async Task<Dictionary<long, string>> ReadSharedAsync(Dictionary<MessageKey, Message> messages)
    {
        var stubs = messages.Where(message => message.Value is { IsInstruction: true, Content: "" });
        long[] ids = [.. stubs.Select(message => message.Key.Id).Distinct()];
        if (_layout.IsFirstVersion || ids.Length == 0)
        {
            return [];
        }

        var isWanted = session.Dialect.IsIn("message_id", "@p0", ColumnType.MessageId);
        var sql = $"SELECT message_id, content FROM {_layout.SharedMessages} WHERE {isWanted}";
        var shared = await session
            .QueryAsync(sql, [ids], row => (row.MessageIds("message_id")[0], row.Text("content")!))
            .ConfigureAwait(false);
        return shared.ToDictionary();
    }

    private sealed record Message(bool IsInstruction, string Content);
}
