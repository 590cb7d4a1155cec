namespace Stakeout.Storage.Sql;

/// <summary>How the model calls in the table <c>steps s</c> add up. It must agree with <see cref="RunTotals.Add"/>.</summary>
internal static class SqlTotals
{
    private const string IsEndedCall = "kind = 'llm' AND s.status <> 'running'";
    private const string WasRefused = "s.status = 'failed' AND input_tokens IS NULL AND output_tokens IS NULL";
    private const string OneIfEndedCall = $"CASE WHEN {IsEndedCall} THEN 1 ELSE 0 END";
    private const string OneIfUnpriced =
        $"CASE WHEN {IsEndedCall} AND cost_usd IS NULL AND NOT ({WasRefused}) THEN 1 ELSE 0 END";

    /// <summary>Each of <see cref="Columns.Totals"/>, with a step's share of it.</summary>
    public static IReadOnlyList<(string Total, string Share)> Shares { get; } =
    [
        ("total_input_tokens", "input_tokens"),
        ("total_output_tokens", "output_tokens"),
        ("total_cache_read_tokens", "cache_read_tokens"),
        ("total_cache_creation_tokens", "cache_creation_tokens"),
        ("estimated_cost_usd", "cost_usd"),
        ("model_calls", OneIfEndedCall),
        ("unpriced_calls", OneIfUnpriced),
    ];

    /// <summary>The statement that recomputes the totals of the runs that meet a condition.</summary>
    public static string Recompute(string prefix, string condition) =>
        $"""
            UPDATE {prefix}runs SET ({string.Join(", ", Shares.Select(pair => pair.Total))}) = (
                SELECT sum(input_tokens), sum(output_tokens), sum(cache_read_tokens), sum(cache_creation_tokens),
                    round(sum(cost_usd), 12), count(*), coalesce(sum({OneIfUnpriced}), 0)
                FROM {prefix}steps s WHERE s.run_id = runs.run_id AND {IsEndedCall})
            WHERE {condition}
            """;
}
