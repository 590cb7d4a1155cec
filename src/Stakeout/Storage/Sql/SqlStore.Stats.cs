namespace Stakeout.Storage.Sql;

// Statistics, aggregated by the database.
internal abstract partial class SqlStore
{
    // A model call's share of each of Columns.Totals. It must agree with RunTotals.Add.
    private static readonly string[] CallShares =
    [
        "input_tokens",
        "output_tokens",
        "cache_read_tokens",
        "cache_creation_tokens",
        "cost_usd",
        "CASE WHEN kind = 'llm' AND s.status <> 'running' THEN 1 ELSE 0 END",
        "CASE WHEN kind = 'llm' AND s.status <> 'running' AND cost_usd IS NULL AND NOT (s.status = 'failed' AND input_tokens IS NULL AND output_tokens IS NULL) THEN 1 ELSE 0 END",
    ];

    /// <summary>Columns with the percentiles of <c>latency_ms</c>, named as in <see cref="StatsGroups.Percentiles"/>.</summary>
    protected abstract string PercentileColumns { get; }

    /// <summary>A time column as ISO text in UTC.</summary>
    protected abstract string IsoTime(string column);

    /// <summary>Recomputes the totals of the runs whose <c>run_id</c> meets a condition.</summary>
    public static string RecomputeTotals(string prefix, string condition) =>
        $"""
            UPDATE {prefix}runs SET ({SqlRows.Names(Columns.Totals)}) = (
                SELECT sum(input_tokens), sum(output_tokens), sum(cache_read_tokens), sum(cache_creation_tokens), round(sum(cost_usd), 12), count(*), coalesce(sum({CallShares[
                ^1
            ]}), 0)
                FROM {prefix}steps s WHERE s.run_id = runs.run_id AND s.kind = 'llm' AND s.status <> 'running')
            WHERE run_id {condition}
            """;

    protected sealed override async Task<List<StatsRow>> ReadStatsAsync(
        StatsGroup group,
        RunFilter filter,
        CancellationToken cancellationToken
    )
    {
        using var connection = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        List<object> values = [];
        var sql = $"""
            SELECT group_key, count(*) AS total, count(*) FILTER (WHERE status = 'failed') AS errors, avg(latency_ms) AS mean, {PercentileColumns},
                {string.Join(", ", Columns.Totals.Select(column => $"sum({column.Name}) AS {column.Name}"))}
            FROM ({Counted(
                group,
                Condition(filter, values)
            )}) counted GROUP BY group_key ORDER BY total DESC LIMIT {StatsGroups.MaxRows}
            """;
        return connection is null
            ? []
            : await QueryAsync(connection, null, sql, [.. values], Rows.Stats, cancellationToken).ConfigureAwait(false);
    }

    protected sealed override async Task<List<StepHit>> ReadStepHitsAsync(
        StepSearch search,
        RunFilter filter,
        CancellationToken cancellationToken
    )
    {
        using var connection = await OpenExistingAsync(toDelete: false, cancellationToken).ConfigureAwait(false);
        List<object> values = [search.Name];
        var sql = $"""
            SELECT {string.Join(", ", StepSearch.Columns)} FROM {StepsOfRuns(Condition(filter, values))}
                AND kind = '{search.Kind.ToWireName()}' AND name = @p0 AND status {(
                search.OnlyFailed ? "= 'failed'" : "<> 'running'"
            )}
            ORDER BY {search.OrderColumn} DESC NULLS LAST, step_id LIMIT {StepSearch.Limit}
            """;
        return connection is null
            ? []
            : await QueryAsync(connection, null, sql, [.. values], Rows.StepHit, cancellationToken).ConfigureAwait(false);
    }

    private string StepsOfRuns(string? runCondition) =>
        $"{Prefix}steps s WHERE {(runCondition is null ? "true" : $"s.run_id IN (SELECT run_id FROM {Prefix}runs WHERE {runCondition})")}";

    /// <summary>A row for each run or step that the group counts: its key, status, latency and totals.</summary>
    private string Counted(StatsGroup group, string? runCondition)
    {
        if (group.CountedKind is not { } kind)
        {
            var key = group.TimeKeyLength is { } length
                ? $"substr({IsoTime("started_at")}, 1, {length})"
                : group switch
                {
                    StatsGroup.Name => "graph_id",
                    StatsGroup.User => "user_id",
                    _ => "CAST(NULL AS text)",
                };
            return $"SELECT {key} AS group_key, status, latency_ms, {SqlRows.Names(Columns.Totals)} FROM {Prefix}runs WHERE {runCondition ?? "true"}";
        }

        var steps = StepsOfRuns(runCondition);
        if (kind == StepKind.Node)
        {
            // A node and the calls for which it is the nearest one fold into one row.
            var isNode =
                group == StatsGroup.Node
                    ? "kind = 'node'"
                    : $"kind = 'node' AND coalesce(operation, '') {(group == StatsGroup.Agent ? "=" : "<>")} '{Operations.InvokeAgent}'";
            return $"""
                SELECT {OfNode("name")} AS group_key, {OfNode("status")} AS status, {OfNode(
                    "latency_ms"
                )} AS latency_ms, {Shares("sum")}
                FROM {steps} AND ({isNode} OR (kind = 'llm' AND node_step_id IS NOT NULL))
                GROUP BY run_id, CASE kind WHEN 'node' THEN step_id ELSE node_step_id END HAVING {OfNode("name")} IS NOT NULL
                """;
        }

        var stepKey = group switch
        {
            StatsGroup.Model => "coalesce(response_model, request_model)",
            StatsGroup.PromptVersion =>
                $"coalesce(s.prompt_version, (SELECT prompt_version FROM {Prefix}runs WHERE runs.run_id = s.run_id))",
            _ => "name",
        };
        return $"SELECT {stepKey} AS group_key, status, latency_ms, {Shares("")} FROM {steps} AND kind = '{kind.ToWireName()}'";

        static string OfNode(string column) => $"max(CASE kind WHEN 'node' THEN {column} END)";

        static string Shares(string function) =>
            string.Join(", ", CallShares.Zip(Columns.Totals, (share, column) => $"{function}({share}) AS {column.Name}"));
    }
}
