namespace Stakeout.Storage.Sql;

/// <summary>Writes one query over the runs that a filter chooses, and adds its values to the parameters.</summary>
internal sealed class SqlQueries(SqlDialect dialect, SqlLayout layout, RunFilter filter, SqlParameters parameters)
{
    private readonly string? _runCondition = SqlRunConditions.Of(filter, dialect, layout, parameters);

    private static string SumsOfTotals =>
        string.Join(", ", Columns.Totals.Select(column => $"sum({column.Name}) AS {column.Name}"));

    /// <summary>The chosen runs, for after FROM.</summary>
    private string ChosenRuns => $"{layout.ReadableRuns} WHERE {_runCondition ?? "true"}";

    /// <summary>The steps of the chosen runs as <c>s</c>, for after FROM. Further conditions may follow.</summary>
    private string ChosenSteps
    {
        get
        {
            var isChosen = _runCondition is null ? "true" : $"s.run_id IN (SELECT run_id FROM {ChosenRuns})";
            return $"{layout.Steps} s WHERE {isChosen}";
        }
    }

    public string Runs(string columns = "*")
    {
        var direction = filter.OldestFirst ? "ASC" : "DESC";
        return $"""
            SELECT {columns} FROM {ChosenRuns}
            ORDER BY started_at {direction}, run_id {direction} LIMIT {filter.Limit}
            """;
    }

    /// <summary>The ids of those of the chosen runs that meet a further condition, in no order.</summary>
    public string RunIds(string condition) => $"SELECT run_id FROM {ChosenRuns} AND {condition}";

    /// <summary>Gives the columns that <see cref="Rows.RankedRun"/> reads.</summary>
    /// <param name="after">The end of the page before. The filter itself must have none, since that goes by time alone.</param>
    public string RankedRuns(ListPosition? after) => RankedPage($"SELECT * FROM {ChosenRuns}", idColumn: "run_id", after);

    /// <summary>Gives the columns that <see cref="Rows.Group"/> reads.</summary>
    /// <param name="column">Of the runs, to group by.</param>
    /// <param name="after">As for <see cref="RankedRuns"/>.</param>
    public string Groups(string column, ListPosition? after)
    {
        // Whole milliseconds, whose sum is the same in whichever order they are added.
        var groups = $"""
            SELECT {column} AS group_key, count(*) AS total, count(*) FILTER (WHERE status = 'failed') AS errors,
                min(started_at) AS first_started_at, max(started_at) AS started_at,
                sum({dialect.Floor("latency_ms")}) AS latency_ms, {SumsOfTotals}
            FROM {ChosenRuns} AND {column} IS NOT NULL GROUP BY {column}
            """;
        return RankedPage(groups, idColumn: "group_key", after);
    }

    /// <summary>Gives the columns that <see cref="Rows.StepHit"/> reads.</summary>
    public string StepHits(StepSearch search)
    {
        var hasStatus = search.OnlyFailed ? "status = 'failed'" : "status <> 'running'";
        return $"""
            SELECT {string.Join(", ", StepSearch.Columns)} FROM {ChosenSteps}
                AND kind = '{search.Kind.ToWireName()}' AND name = {parameters.Add(search.Name)} AND {hasStatus}
            ORDER BY {search.OrderColumn} DESC NULLS LAST, step_id LIMIT {StepSearch.Limit}
            """;
    }

    /// <summary>Gives the columns that <see cref="Rows.Stats"/> reads.</summary>
    public string Stats(StatsGrouping grouping)
    {
        var percentiles = StatsGroups.Percentiles.Select(percentile =>
            $"{(grouping.IsForCost ? "NULL" : dialect.Percentile("latency_ms", percentile.Fraction))} AS {percentile.Column}"
        );
        var order = grouping.IsForCost ? "sum(estimated_cost_usd)" : "total";
        return $"""
            SELECT group_key, count(*) AS total, count(*) FILTER (WHERE status = 'failed') AS errors, avg(latency_ms) AS mean,
                {string.Join(", ", percentiles)}, {SumsOfTotals}
            FROM ({Counted(grouping)}) counted
            GROUP BY group_key ORDER BY {order} DESC NULLS LAST LIMIT {grouping.MaxRows}
            """;
    }

    /// <summary>The value of a column in the node's own row, among the rows that fold into it.</summary>
    private static string OfNode(string column) => $"max(CASE kind WHEN 'node' THEN {column} END)";

    private static string RankOf(RunOrder order) =>
        order switch
        {
            RunOrder.Cost => "estimated_cost_usd",
            RunOrder.Time => "latency_ms",
            RunOrder.Tokens => "coalesce(total_input_tokens + total_output_tokens, total_input_tokens, total_output_tokens)",
            _ => "NULL",
        };

    /// <summary>A page of rows that have a run's start, latency and totals, in the query's order.</summary>
    private string RankedPage(string rows, string idColumn, ListPosition? after)
    {
        const string Rank = ListPosition.RankColumn;
        var rank =
            $"CAST(coalesce({RankOf(filter.Query.Order)}, {parameters.Add(ListPosition.UnknownRank)}) AS double precision)";
        var isAfter = "true";
        if (after is not null)
        {
            var position = $"{parameters.Add(after.Rank)}, {parameters.Add(after.StartedAt)}, {parameters.Add(after.Id)}";
            isAfter = $"({Rank}, started_at, {idColumn}) < ({position})";
        }

        return $"""
            SELECT * FROM (SELECT *, {rank} AS {Rank} FROM ({rows}) chosen) ranked WHERE {isAfter}
            ORDER BY {Rank} DESC, started_at DESC, {idColumn} DESC LIMIT {filter.Limit}
            """;
    }

    /// <summary>A row for each run or step that the group counts: its key, status, latency and totals.</summary>
    private string Counted(StatsGrouping grouping) =>
        grouping.Group.CountedKind switch
        {
            null => CountedRuns(grouping),
            StepKind.Node => CountedNodes(grouping.Group),
            { } kind => CountedSteps(grouping.Group, kind),
        };

    private string CountedRuns(StatsGrouping grouping)
    {
        var key = grouping.Group switch
        {
            _ when grouping.MetadataKey is { } name => dialect.MetadataValue(parameters.Add(name)),
            StatsGroup.Service => "service",
            StatsGroup.Environment => "environment",
            StatsGroup.Release => "release",
            StatsGroup.Name => "graph_id",
            StatsGroup.User => "user_id",
            _ when grouping.Group.TimeKeyLength is { } length => $"substr({dialect.IsoTime("started_at")}, 1, {length})",
            _ => "CAST(NULL AS text)",
        };
        return $"SELECT {key} AS group_key, status, latency_ms, {SqlRows.Names(Columns.Totals)} FROM {ChosenRuns}";
    }

    // A node and the calls for which it is the nearest one fold into one row.
    private string CountedNodes(StatsGroup group)
    {
        var isCountedNode = group switch
        {
            StatsGroup.Agent => $"kind = 'node' AND coalesce(operation, '') = '{Operations.InvokeAgent}'",
            StatsGroup.PlainNode => $"kind = 'node' AND coalesce(operation, '') <> '{Operations.InvokeAgent}'",
            _ => "kind = 'node'",
        };
        var name = OfNode("name");
        var sums = SqlTotals.Shares.Select(pair => $"sum({pair.Share}) AS {pair.Total}");
        return $"""
            SELECT {name} AS group_key, {OfNode("status")} AS status, {OfNode("latency_ms")} AS latency_ms,
                {string.Join(", ", sums)}
            FROM {ChosenSteps} AND ({isCountedNode} OR (kind = 'llm' AND node_step_id IS NOT NULL))
            GROUP BY run_id, CASE kind WHEN 'node' THEN step_id ELSE node_step_id END
            HAVING {name} IS NOT NULL
            """;
    }

    private string CountedSteps(StatsGroup group, StepKind kind)
    {
        var key = group switch
        {
            StatsGroup.Model => "coalesce(response_model, request_model)",
            StatsGroup.PromptVersion =>
                $"coalesce(s.prompt_version, (SELECT prompt_version FROM {layout.Runs} WHERE runs.run_id = s.run_id))",
            _ => "name",
        };
        var shares = SqlTotals.Shares.Select(pair => $"{pair.Share} AS {pair.Total}");
        return $"""
            SELECT {key} AS group_key, status, latency_ms, {string.Join(", ", shares)}
            FROM {ChosenSteps} AND kind = '{kind.ToWireName()}'
            """;
    }
}
