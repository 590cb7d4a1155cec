using Stakeout.Privacy.Encryption;
using Stakeout.Storage.Words;

namespace Stakeout.Storage.Sql;

/// <summary>Writes a <see cref="RunFilter"/> as a condition on the table <c>runs</c>.</summary>
internal sealed class SqlRunConditions
{
    private readonly SqlDialect _dialect;
    private readonly SqlLayout _layout;
    private readonly SqlParameters _parameters;
    private readonly List<string> _conditions = [];

    private SqlRunConditions(SqlDialect dialect, SqlLayout layout, SqlParameters parameters)
    {
        _dialect = dialect;
        _layout = layout;
        _parameters = parameters;
    }

    /// <summary>Null when every run meets the filter.</summary>
    public static string? Of(RunFilter filter, SqlDialect dialect, SqlLayout layout, SqlParameters parameters)
    {
        var writer = new SqlRunConditions(dialect, layout, parameters);
        writer.AddIds(filter);
        writer.AddFields(filter.Query);
        writer.AddStatus(filter);
        writer.AddPosition(filter);
        writer.AddContent(filter.Query);
        writer.AddSearch(filter.Query);
        writer.AddExceptions(filter);
        return writer._conditions.Count == 0 ? null : string.Join(" AND ", writer._conditions);
    }

    /// <summary>The text as it is written inside a JSON string.</summary>
    private static string AsInJson(string text) =>
        text.Replace("\\", @"\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal)
            .Replace("\n", @"\n", StringComparison.Ordinal)
            .Replace("\r", @"\r", StringComparison.Ordinal)
            .Replace("\t", @"\t", StringComparison.Ordinal);

    private void AddIds(RunFilter filter)
    {
        Compare("run_id", "=", filter.RunId);
        if (filter.RunIds is { } runIds)
        {
            _conditions.Add(_dialect.IsIn("run_id", _parameters.Add(runIds), ColumnType.Text));
        }

        if (filter.ParentRunIds is { } parentIds)
        {
            _conditions.Add(_dialect.IsIn("parent_run_id", _parameters.Add(parentIds), ColumnType.Text));
        }

        if (filter.IdPrefix is { } idPrefix)
        {
            Compare("run_id", ">=", idPrefix);
            Compare("run_id", "<", idPrefix + RunFilter.AfterAnyId);
        }
    }

    private void AddFields(RunQuery query)
    {
        Compare("graph_id", "=", query.Name);
        Compare("thread_id", "=", query.ThreadId);
        Compare("user_id", "=", query.UserId);
        Compare("parent_run_id", "=", query.ParentRunId);
        Compare("service", "=", query.Service);
        Compare("release", "=", query.Release);
        if (query.Environment is { } environment)
        {
            _conditions.Add(_dialect.EqualsInAnyCase("environment", environment, _parameters));
        }

        foreach (var (key, value) in query.Metadata ?? new Dictionary<string, string>())
        {
            Compare(_dialect.MetadataValue(_parameters.Add(key)), "=", value);
        }

        if (query.ExceededBudget)
        {
            _conditions.Add("exceeded_budget IS NOT NULL");
        }

        if (query.Tag is { } tag)
        {
            _conditions.Add(_dialect.HasTag(_parameters.Add(tag)));
        }

        Compare("started_at", ">=", query.Since);
        Compare("started_at", "<", query.Before);
        Compare("estimated_cost_usd", ">=", query.MinCostUsd);
        Compare("latency_ms", ">=", query.MinLatency?.TotalMilliseconds);
    }

    private void AddStatus(RunFilter filter)
    {
        if (filter.StoredStatus is { } status)
        {
            // SQLite picks the partial index of unfinished runs only for literals, and only if its condition is spelt out.
            _conditions.Add($"status = '{status.ToWireName()}'");
            if (status != RecordStatus.Completed)
            {
                _conditions.Add("status <> 'completed'");
            }
        }

        if (filter.Query.Status == RecordStatus.Running)
        {
            Compare("heartbeat_at", ">=", filter.SilentSince);
        }
        else if (filter.Query.Status == RecordStatus.Abandoned)
        {
            Compare("heartbeat_at", "<", filter.SilentSince);
        }

        if (filter.ExceptLiveRuns)
        {
            _conditions.Add($"(status <> 'running' OR heartbeat_at < {_parameters.Add(filter.SilentSince)})");
        }
    }

    private void AddPosition(RunFilter filter)
    {
        if (filter.After is { } last)
        {
            var beyond = filter.OldestFirst ? ">" : "<";
            _conditions.Add($"(started_at, run_id) {beyond} ({_parameters.Add(last.StartedAt)}, {_parameters.Add(last.Id)})");
        }
    }

    private void AddContent(RunQuery query)
    {
        if (query.Model is { } model)
        {
            _conditions.Add(HasStep($"s.kind = 'llm' AND {_parameters.Add(model)} IN (s.request_model, s.response_model)"));
        }

        if (query.Tool is { } tool)
        {
            _conditions.Add(HasStep($"s.kind = 'tool' AND s.name = {_parameters.Add(tool)}"));
        }

        if (query.HasFailedStep)
        {
            _conditions.Add(HasStep("s.status = 'failed'"));
        }

        if (query.ErrorType is { } errorType)
        {
            var parameter = _parameters.Add(errorType);
            _conditions.Add($"(error_type = {parameter} OR {HasStep($"s.error_type = {parameter}")})");
        }

        if (query.Text is { } text)
        {
            _conditions.Add(HasText(text));
        }
    }

    private void AddSearch(RunQuery query)
    {
        if (query.Search is not { } search)
        {
            return;
        }

        var unindexed = $"SELECT value FROM {_dialect.Items(_parameters.Add(query.UnindexedMatches!))}";
        var indexed = _layout.HasIndexes ? string.Join(" INTERSECT ", WordSearch.Parse(search).Phrases.Select(RunsWith)) : null;
        _conditions.Add(_dialect.IsRunAmong(indexed is null ? unindexed : $"{indexed} UNION {unindexed}"));
    }

    /// <summary>A query for the runs that have a phrase, themselves or in instructions that they share.</summary>
    private string RunsWith(string[] phrase)
    {
        var parts = _dialect.PartsWith(phrase, _layout, _parameters);
        return $"""
            SELECT run_id FROM (
                WITH hit AS MATERIALIZED (SELECT w.owner, w.message_id FROM {parts})
                SELECT owner AS run_id FROM hit WHERE message_id IS NULL
                UNION ALL
                SELECT s.run_id FROM hit CROSS JOIN {_layout.MessageUses} m CROSS JOIN {_layout.Steps} s
                WHERE EXISTS (SELECT 1 FROM hit WHERE message_id IS NOT NULL)
                    AND m.message_id = hit.message_id AND s.message_scope = m.message_scope AND {_dialect.StepListsMessage}
            ) found
            """;
    }

    private void AddExceptions(RunFilter filter)
    {
        if (filter.ExceptExpiredContent)
        {
            _conditions.Add($"content_state <> '{ContentState.Expired.ToWireName()}'");
        }

        foreach (var spared in filter.Except)
        {
            // A comparison with a missing value is null, and so would be its negation.
            _conditions.Add($"NOT coalesce({Of(spared, _dialect, _layout, _parameters) ?? "true"}, false)");
        }
    }

    private string HasText(string text)
    {
        var json = AsInJson(text);
        var inRun = $"{AnyContains(text, "graph_id", "error")} OR {AnyContains(json, "run_inputs", "run_outputs")}";
        var inStep = $"{AnyContains(text, "s.name", "s.error")} OR {AnyContains(json, "s.inputs", "s.outputs")}";
        var inMessage = $"""
            EXISTS (SELECT 1 FROM {_layout.Prefix}messages m WHERE m.message_scope = s.message_scope
                AND {_dialect.StepListsMessage} AND {AnyContains(text, "m.content")})
            """;
        return $"({inRun} OR {HasStep($"{inStep} OR {inMessage}")})";
    }

    private string AnyContains(string text, params string[] columns) =>
        string.Join(" OR ", columns.Select(column => Contains(column, text)));

    // Ciphertext holds any short word by chance.
    private string Contains(string column, string text)
    {
        var isSealed = $"ltrim(CAST({column} AS text), '\"') LIKE '{SealedValue.Prefix}%'";
        return $"({_dialect.Contains(column, text, _parameters)} AND NOT {isSealed})";
    }

    private string HasStep(string condition) =>
        $"EXISTS (SELECT 1 FROM {_layout.Steps} s WHERE s.run_id = runs.run_id AND ({condition}))";

    /// <summary>Adds a comparison, unless the value is not set.</summary>
    private void Compare(string column, string comparison, object? value)
    {
        if (value is not null)
        {
            _conditions.Add($"{column} {comparison} {_parameters.Add(value)}");
        }
    }
}
