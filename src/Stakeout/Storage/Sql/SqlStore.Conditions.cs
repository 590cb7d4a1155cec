namespace Stakeout.Storage.Sql;

// A RunFilter as a condition on the table runs.
internal abstract partial class SqlStore
{
    protected abstract string HasTag(string parameter);

    /// <summary>The condition that a column holds the text, in any case. <paramref name="bind"/> makes a parameter of a value.</summary>
    protected abstract string Contains(string column, string text, Func<object, string> bind);

    /// <summary>The condition that the message <c>m</c> is an input or output of the step <c>s</c>.</summary>
    protected abstract string ListsMessage { get; }

    protected static string LikePattern(string text) =>
        $"%{string.Concat(text.Select(c => c is '%' or '_' or '\\' ? $"\\{c}" : $"{c}"))}%";

    private static string AsInJson(string text) =>
        string.Concat(
            text.Select(c =>
                c switch
                {
                    '"' or '\\' => $"\\{c}",
                    '\n' => "\\n",
                    '\r' => "\\r",
                    '\t' => "\\t",
                    _ => $"{c}",
                }
            )
        );

    /// <summary>Null when every run meets the filter.</summary>
    private string? Condition(RunFilter filter, List<object> values)
    {
        var query = filter.Query;
        var stored = query.Status == RecordStatus.Abandoned ? RecordStatus.Running : query.Status;
        string?[] conditions =
        [
            If(filter.RunId, p => $"run_id = {p}"),
            If(filter.RunIds, p => IsIn("run_id", p, ColumnType.Text)),
            If(filter.IdPrefix, p => $"run_id >= {p} AND run_id < {Bind(filter.IdPrefix + RunFilter.AfterAnyId)}"),
            If(query.Name, p => $"graph_id = {p}"),
            If(query.ThreadId, p => $"thread_id = {p}"),
            If(query.UserId, p => $"user_id = {p}"),
            If(query.ParentRunId, p => $"parent_run_id = {p}"),
            If(query.Tag, HasTag),
            If(query.Since, p => $"started_at >= {p}"),
            If(query.Before, p => $"started_at < {p}"),
            If(query.MinCostUsd, p => $"estimated_cost_usd >= {p}"),
            // A literal, since SQLite picks a partial index only for one.
            stored is null
                ? null
                : $"status = '{stored.Value.ToWireName()}'"
                    + (stored == RecordStatus.Completed ? "" : " AND status <> 'completed'"),
            If(stored == RecordStatus.Running ? filter.SilentSince : null, p =>
                $"heartbeat_at {(query.Status == RecordStatus.Abandoned ? "<" : ">=")} {p}"
            ),
            If(filter.ExceptLiveRuns ? filter.SilentSince : null, p => $"(status <> 'running' OR heartbeat_at < {p})"),
            If(filter.After?.StartedAt, p =>
                $"(started_at, run_id) {(filter.OldestFirst ? ">" : "<")} ({p}, {Bind(filter.After!.Value.RunId)})"
            ),
            If(query.Model, p => HasStep($"s.kind = 'llm' AND {p} IN (s.request_model, s.response_model)")),
            query.Text is { } text ? HasText(text) : null,
        ];
        return string.Join(" AND ", conditions.OfType<string>()) is { Length: > 0 } all ? all : null;

        string Bind(object value)
        {
            values.Add(value);
            return $"@p{values.Count - 1}";
        }

        string? If(object? value, Func<string, string> condition) => value is null ? null : condition(Bind(value));

        string HasStep(string condition) =>
            $"EXISTS (SELECT 1 FROM {Prefix}steps s WHERE s.run_id = runs.run_id AND ({condition}))";

        string HasText(string text)
        {
            var inMessages = $"""
                EXISTS (SELECT 1 FROM {Prefix}messages m WHERE m.message_scope = s.message_scope
                    AND {ListsMessage} AND {Any("m.content")})
                """;
            return $"({Any("graph_id", "error", "run_inputs", "run_outputs")} OR {HasStep($"{Any("s.name", "s.error", "s.inputs", "s.outputs")} OR {inMessages}")})";

            string Any(params string[] columns) =>
                string.Join(
                    " OR ",
                    columns.Select(column =>
                        Contains(column, column.EndsWith("puts", StringComparison.Ordinal) ? AsInJson(text) : text, Bind)
                    )
                );
        }
    }
}
